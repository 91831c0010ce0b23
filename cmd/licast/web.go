package main

import (
	"github.com/spf13/cobra"

	"github.com/licast/licast/hwtest/dashboard"
)

// webFlags serve the live page.
type webFlags struct {
	address string
}

func (f *webFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.address, "web", "",
		"serve a live page at `ADDR`: a port such as 8080 for this machine alone, or 0.0.0.0:8080 for anyone")
}

// serve returns the page's Board, which is nil without --web, and the function that stops serving.
func (f *webFlags) serve(c *console, title string) (*dashboard.Board, func(), error) {
	if f.address == "" {
		return nil, func() {}, nil
	}
	if _, err := dashboard.ParseAddress(f.address); err != nil {
		return nil, nil, usagef("--web: %w", err)
	}
	board := dashboard.New(title)
	server, err := board.Serve(f.address)
	if err != nil {
		return nil, nil, err
	}
	if server.Public() {
		c.warnf("the live page is at %s, and open to anyone who can reach this machine", server.URL())
	} else {
		c.warnf("the live page is at %s", server.URL())
	}
	return board, server.Close, nil
}
