package main

import "github.com/spf13/cobra"

func newSimCommand(*console) *cobra.Command { return nil }
