package main

import "github.com/spf13/cobra"

func newChannelCommand(*console) *cobra.Command { return nil }
