package main

import "github.com/spf13/cobra"

func newDesignCommand(*console) *cobra.Command { return nil }
