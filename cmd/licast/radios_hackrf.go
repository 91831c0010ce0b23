package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/hackrf"
)

const (
	maxHackRFRate radio.Hertz = 20e6
	// roomySamplesPerSymbol leaves a receiver room to tune off centre.
	roomySamplesPerSymbol = 4
)

var hackrfDriver = driver{
	prefixes:  []string{"hackrf:"},
	gainFlags: []string{"lna", "vga"},
	defaultRate: func(symbolRate radio.Hertz) radio.Hertz {
		return min(max(hackrf.DefaultRate, roomySamplesPerSymbol*symbolRate), maxHackRFRate)
	},
	identify: func(f *radioFlags, which string) (string, error) {
		serial, err := hackrf.Find(f.libraryPath(), which)
		return serial, explainLibrary(err)
	},
	checkSource: func(f *receiveRadioFlags, t tuning) error {
		if f.rtlGain.given {
			return errors.New("--rtl-gain is for rtl_tcp: set a HackRF's gain with --lna and --vga")
		}
		return f.hackrfConfig(t).Validate()
	},
	openSource: func(_ context.Context, _ *console, f *receiveRadioFlags, t tuning) (radio.Source, error) {
		source, err := hackrf.OpenSource(f.hackrfConfig(t))
		if err != nil {
			return nil, err
		}
		return source, nil
	},
	checkSink: func(f *transmitRadioFlags, t tuning) error { return f.hackrfConfig(t).Validate() },
	openSink:  openHackRFSink,
}

func (f *radioFlags) hackrfConfig(t tuning) hackrf.Config {
	return hackrf.Config{
		Library: f.libraryPath(), Serial: t.which,
		Frequency: t.frequency, Rate: t.sampleRate, Bandwidth: 1.3 * t.symbolRate,
		PPM: f.ppm.value, Amp: f.amp, BiasTee: f.biasTee,
	}
}

func (f *receiveRadioFlags) hackrfConfig(t tuning) hackrf.Config {
	config := f.radioFlags.hackrfConfig(t)
	config.LNA, config.VGA = f.lna, f.vga
	return config
}

func (f *transmitRadioFlags) hackrfConfig(t tuning) hackrf.Config {
	config := f.radioFlags.hackrfConfig(t)
	config.TXGain = f.gain
	return config
}

func openHackRFSink(c *console, f *transmitRadioFlags, t tuning) (radio.Sink, error) {
	config := f.hackrfConfig(t)
	dismiss, err := startGuard(c, config.Library, config.Serial)
	if err != nil {
		return nil, fmt.Errorf("start the process that switches the radio off after a crash: %w", err)
	}
	sink, err := hackrf.OpenSink(config)
	if err != nil {
		dismiss(true)
		return nil, err
	}
	return guardedSink{sink, dismiss}, nil
}

func explainLibrary(err error) error {
	if errors.Is(err, hackrf.ErrNoLibrary) {
		return fmt.Errorf("%w, or give its path with --libhackrf", err)
	}
	return err
}
