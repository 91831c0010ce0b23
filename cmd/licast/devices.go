package main

import "github.com/spf13/cobra"

func newDevicesCommand(*console) *cobra.Command { return nil }
