package hwtest

import (
	"context"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"github.com/licast/licast"
	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/loopback"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// testBench has the default mode behind a channel, at two samples a symbol.
func testBench(t *testing.T, channel loopback.Channel, paced bool) Bench {
	mode, err := licast.Mode{}.WithDefaults(2)
	if err != nil {
		t.Fatal(err)
	}
	channel.SampleRate, channel.SymbolRate, channel.Frequency = 200e3, 100e3, 100e6
	return Bench{
		Connect: Loopback(channel, paced), Mode: mode, Seed: 7,
		SymbolRate: channel.SymbolRate, SinkRate: channel.SampleRate, SourceRate: channel.SampleRate,
	}
}

// tampered returns the bench with a fault in each connection.
func tampered(b Bench, before func(*Setting) error, wrap func(radio.Source) radio.Source) Bench {
	connect := b.Connect
	b.Connect = func(ctx context.Context, s Setting) (radio.Sink, radio.Source, error) {
		if before != nil {
			if err := before(&s); err != nil {
				return nil, nil, err
			}
		}
		sink, source, err := connect(ctx, s)
		if wrap != nil {
			source = wrap(source)
		}
		return sink, source, err
	}
	return b
}

// overrunning is a Source that admits to overruns.
type overrunning struct {
	radio.Source
	count int64
}

func (s overrunning) Health() radio.Health { return radio.Health{Overruns: s.count} }

// expectFailures requires that exactly the named tests failed.
func expectFailures(t *testing.T, v Verdict, err error, tests ...string) {
	t.Helper()
	var failed []string
	for _, f := range v {
		if !f.Passed {
			failed = append(failed, f.Test)
		}
	}
	if err != nil || !slices.Equal(failed, tests) || v.Passed() != (len(tests) == 0) {
		t.Fatalf("want failures of %q, got %+v, %v", tests, v, err)
	}
}
