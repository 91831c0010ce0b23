package main

import "github.com/spf13/cobra"

func newLoopbackCommand(*console) *cobra.Command { return nil }
