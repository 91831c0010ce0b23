package main

import (
	"github.com/spf13/cobra"

	"github.com/licast/licast"
	"github.com/licast/licast/radio"
)

// Default rates. A radio has a default sample rate of its own.
const (
	defaultSampleRate = licast.DefaultSampleRate
	defaultSymbolRate = licast.DefaultSymbolRate
)

// hertzValue is a flag that reads 433.92M, 2.4e6 or 500k.
type hertzValue radio.Hertz

func (h *hertzValue) Type() string { return "HZ" }

func (h *hertzValue) String() string {
	if *h == 0 {
		return "0"
	}
	return radio.Hertz(*h).String()
}

func (h *hertzValue) Set(text string) error {
	value, err := radio.ParseHertz(text)
	*h = hertzValue(value)
	return err
}

// positiveHertz is a hertzValue that refuses zero and below, so that zero
// means "not given".
type positiveHertz struct{ *hertzValue }

func (h positiveHertz) Set(text string) error {
	if err := h.hertzValue.Set(text); err != nil {
		return err
	}
	if *h.hertzValue <= 0 {
		return usagef("it must be above zero")
	}
	return nil
}

// signalFlags are the flags of every command that handles samples.
type signalFlags struct {
	sampleRate radio.Hertz // zero unless given: the source or sink then decides
	symbolRate radio.Hertz
	frequency  radio.Hertz // zero unless given
}

func (s *signalFlags) register(command *cobra.Command) {
	s.symbolRate = defaultSymbolRate
	flags := command.Flags()
	flags.VarP(positiveHertz{(*hertzValue)(&s.sampleRate)}, "rate", "s",
		"samples per second (default: the recording's own, else 2M; for a radio, one that suits it)")
	flags.Var(positiveHertz{(*hertzValue)(&s.symbolRate)}, "symbol-rate", "symbols per second, at most half the sample rate")
	flags.VarP(positiveHertz{(*hertzValue)(&s.frequency)}, "freq", "f", "radio frequency of the signal's centre, as 433.92M")
}
