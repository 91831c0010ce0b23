package hwtest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/licast/licast"
	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/loopback"
)

// A Bench is a transmitter, a receiver that hears it, and the signal between them.
type Bench struct {
	// Connect opens both ends; a procedure calls it for each burst, and closes
	// them. For [Check], either may be nil.
	Connect func(context.Context, Setting) (radio.Sink, radio.Source, error)

	Mode                 licast.Mode // with a constellation and code rates
	SymbolRate           radio.Hertz
	SinkRate, SourceRate radio.Hertz // samples per second
	Seed                 uint32      // of the test messages
}

// A Setting is what a procedure varies between bursts.
type Setting struct {
	// Level is in dB: a radio's transmit gain, or a simulated channel's Es/N0.
	Level float64
	// The crystal errors to correct, positive if fast. Nil leaves a radio as it is set.
	SinkPPM, SourcePPM *float64
}

// Loopback returns a Connect function whose ends are joined by a simulated
// channel, with fresh noise for each burst. If paced, the Sink takes samples no
// faster than a radio would.
func Loopback(channel loopback.Channel, paced bool) func(context.Context, Setting) (radio.Sink, radio.Source, error) {
	return func(_ context.Context, s Setting) (radio.Sink, radio.Source, error) {
		channel.Seed++
		path := channel
		path.EsN0 = s.Level
		path.CrystalPPM = (speed(&path.CrystalPPM)*speed(s.SourcePPM)/speed(s.SinkPPM) - 1) * 1e6
		air := new(loopback.Air)
		receiver, err := air.NewReceiver(path)
		switch {
		case err != nil:
			return nil, nil, err
		case paced:
			return loopback.Paced(air, path.SampleRate), receiver, nil
		}
		return air, receiver, nil
	}
}

// speed is a crystal's frequency over its nominal one.
func speed(ppm *float64) float64 {
	if ppm == nil {
		return 1
	}
	return 1 + *ppm*1e-6
}

func (b Bench) transmitter(ctx context.Context, rate radio.Hertz) (*licast.Transmitter, error) {
	return licast.NewTransmitter(ctx, licast.Broadcast{Seed: b.Seed, Mode: b.Mode, SampleRate: rate, SymbolRate: b.SymbolRate})
}

// send transmits a burst and closes the sink, even after a panic.
func send(ctx context.Context, t *licast.Transmitter, sink radio.Sink, burst licast.Burst) (err error) {
	defer func() { err = errors.Join(err, sink.Close()) }()
	_, err = t.Send(ctx, sink, burst)
	return err
}

// A Finding is one condition that a procedure tested.
type Finding struct {
	Test   string `json:"test"`
	Passed bool   `json:"passed"`
	Detail string `json:"detail"` // what was measured and, after a failure, what to change
}

// A Verdict is a procedure's findings.
type Verdict []Finding

// Passed reports whether there are findings, and all of them passed.
func (v Verdict) Passed() bool {
	return len(v) > 0 && !slices.ContainsFunc(v, func(f Finding) bool { return !f.Passed })
}

// add records a finding. The advice is for a failure.
func (v *Verdict) add(test string, passed bool, advice, format string, args ...any) {
	detail := fmt.Sprintf(format, args...)
	if !passed && advice != "" {
		detail += ": " + advice
	}
	*v = append(*v, Finding{test, passed, detail})
}

// maxClipped is the share of samples at full scale that counts as clipping.
const maxClipped = 0.01

const (
	clippingAdvice = "lower the receiver's gain, or add attenuation"
	slowAdvice     = "lower the sample or symbol rate, close other programs, or use another USB port"
)
