package main

import "github.com/spf13/cobra"

func newTrialCommand(*console) *cobra.Command { return nil }
