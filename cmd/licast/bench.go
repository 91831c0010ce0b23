package main

import "github.com/spf13/cobra"

func newBenchCommand(*console) *cobra.Command { return nil }
