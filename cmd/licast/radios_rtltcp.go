package main

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/rtltcp"
)

var rtltcpDriver = driver{
	prefixes:    []string{"rtltcp://", "rtl_tcp://"},
	gainFlags:   []string{"rtl-gain"},
	defaultRate: func(symbolRate radio.Hertz) radio.Hertz { return max(rtltcp.DefaultRate, 2*symbolRate) },
	identify: func(_ *radioFlags, which string) (string, error) {
		address, err := rtltcp.Config{Address: which}.HostPort()
		return strings.ToLower(address), err
	},
	checkSource: func(f *receiveRadioFlags, t tuning) error {
		if f.amp {
			return errors.New("--amp is for a HackRF: set a dongle's gain with --rtl-gain")
		}
		return f.rtltcpConfig(t).Validate()
	},
	openSource: func(ctx context.Context, c *console, f *receiveRadioFlags, t tuning) (radio.Source, error) {
		config := f.rtltcpConfig(t)
		config.Notify = func(notice string) { c.warnf("%s", notice) }
		source, err := rtltcp.Dial(ctx, config)
		if err != nil {
			return nil, err
		}
		return source, nil
	},
}

func (f *receiveRadioFlags) rtltcpConfig(t tuning) rtltcp.Config {
	config := rtltcp.Config{
		Address: t.which, Frequency: t.frequency, Rate: t.sampleRate,
		PPM: int(math.Round(f.ppm.value)), BiasTee: f.biasTee, Retry: f.retry,
	}
	if f.rtlGain.given {
		config.Gain = &f.rtlGain.value
	}
	return config
}
