package main

import "github.com/spf13/cobra"

func newVersionCommand(*console) *cobra.Command { return nil }
