package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/licast/licast/radio"
)

// fileFlags opens paths and pipes.
type fileFlags struct{}

func (f *fileFlags) register(*cobra.Command) {}

// openSource returns a Source whose Info always has a Rate.
func (f *fileFlags) openSource(*console, string, signalFlags) (radio.Source, error) {
	return nil, errors.ErrUnsupported
}

func (f *fileFlags) openSink(*console, string, signalFlags) (radio.Sink, error) {
	return nil, errors.ErrUnsupported
}
