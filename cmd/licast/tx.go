package main

import "github.com/spf13/cobra"

func newTxCommand(*console) *cobra.Command { return nil }
