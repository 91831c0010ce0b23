package main

import "github.com/spf13/cobra"

func newHwtestCommand(*console) *cobra.Command { return nil }
