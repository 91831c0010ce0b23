package main

import "github.com/spf13/cobra"

func newModesCommand(*console) *cobra.Command { return nil }
