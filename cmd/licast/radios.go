package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/licast/licast/radio"
)

// isRadio reports whether a SRC or DEST names a radio rather than a file.
func isRadio(name string) bool {
	return name == "hackrf" || strings.HasPrefix(name, "hackrf:") || strings.HasPrefix(name, "rtltcp://")
}

// receiveRadioFlags opens a radio to receive.
type receiveRadioFlags struct{}

func (f *receiveRadioFlags) register(*cobra.Command) {}

func (f *receiveRadioFlags) open(context.Context, *console, string, signalFlags) (radio.Source, error) {
	return nil, errors.ErrUnsupported
}

// transmitRadioFlags opens a radio to transmit.
type transmitRadioFlags struct{}

func (f *transmitRadioFlags) register(*cobra.Command) {}

func (f *transmitRadioFlags) defaultRate(string, signalFlags) radio.Hertz { return 8e6 }

// check finds what open would refuse, other than a missing --on-air, without
// touching a device.
func (f *transmitRadioFlags) check(string, signalFlags) error { return errors.ErrUnsupported }

func (f *transmitRadioFlags) open(context.Context, *console, string, signalFlags) (radio.Sink, error) {
	return nil, errors.ErrUnsupported
}
