package main

import "github.com/spf13/cobra"

func newRxCommand(*console) *cobra.Command { return nil }
