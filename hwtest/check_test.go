package hwtest

import (
	"context"
	"errors"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/loopback"
)

// check runs on a simulated clock, so the machine's load has no say.
func check(t *testing.T, b Bench) (r CheckResult, err error) {
	synctest.Test(t, func(t *testing.T) { r, err = Check(t.Context(), b, Setting{Level: 20}, MinCheckDuration) })
	return r, err
}

// A fakeRadio delivers a square wave at a rate of its own, in blocks that come late at random.
type fakeRadio struct {
	radio.Source
	rate      float64
	amplitude float32
	lostAfter int // samples; 0 for never
	start     time.Time
	samples   int
}

func (f *fakeRadio) Read(_ context.Context, dst []complex64) (int, error) {
	if f.start.IsZero() {
		f.start = time.Now()
	}
	if f.lostAfter > 0 && f.samples > f.lostAfter {
		return 0, errors.New("unplugged")
	}
	dst = dst[:min(len(dst), 4096)]
	for i := range dst {
		dst[i] = complex(f.amplitude*float32(1-i%2*2), 0.1)
	}
	f.samples += len(dst)
	jitter := time.Duration(f.samples*7919%61) * time.Millisecond
	time.Sleep(time.Until(f.start.Add(time.Duration(float64(f.samples)/f.rate*1e9) + jitter)))
	return len(dst), nil
}

func receiverOnly(b Bench, fake fakeRadio, overruns int64) Bench {
	connect := b.Connect
	b.Connect = func(ctx context.Context, s Setting) (_ radio.Sink, _ radio.Source, err error) {
		_, fake.Source, err = connect(ctx, s)
		return nil, overrunning{&fake, overruns}, err
	}
	return b
}

func TestCheckPassesOnLoopback(t *testing.T) {
	r, err := check(t, testBench(t, loopback.Channel{Level: -20}, true))
	expectFailures(t, r.Verdict, err)
	if rx := r.Receiver; rx.Decoded < 9 || math.Abs(rx.Level+20) > 0.2 || math.Abs(float64(r.Transmitter.MeasuredRate)-200e3) > 200 {
		t.Errorf("got %+v and %+v", *r.Transmitter, *rx)
	}
}

func TestCheckNamesEachFault(t *testing.T) {
	bench := testBench(t, loopback.Channel{}, false)
	for name, c := range map[string]struct {
		bench  Bench
		failed []string
	}{
		"jitter alone": {receiverOnly(bench, fakeRadio{rate: 200e3, amplitude: 0.1}, 0), nil},
		"slow":         {receiverOnly(bench, fakeRadio{rate: 195e3, amplitude: 0.1}, 0), []string{"receive rate"}},
		"fast":         {receiverOnly(bench, fakeRadio{rate: 205e3, amplitude: 0.1}, 0), []string{"receive rate"}},
		"overrun":      {receiverOnly(bench, fakeRadio{rate: 200e3, amplitude: 0.1}, 1), []string{"receive gaps"}},
		"clipping":     {receiverOnly(bench, fakeRadio{rate: 200e3, amplitude: 1}, 0), []string{"input level"}},
		"only DC":      {receiverOnly(bench, fakeRadio{rate: 200e3}, 0), []string{"input level"}},
		"unplugged":    {receiverOnly(bench, fakeRadio{rate: 200e3, lostAfter: 9000}, 0), []string{"runs"}},
		"absent":       {tampered(bench, func(*Setting) error { return errors.New("no radio") }, nil), []string{"opens"}},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := check(t, c.bench)
			expectFailures(t, r.Verdict, err, c.failed...)
		})
	}
}

func TestCheckFailsOnUnderrunsAndShedFrames(t *testing.T) {
	steady := Stream{Rate: 1, MeasuredRate: 1}
	r := CheckResult{Transmitter: new(steady), Receiver: &ReceiveStream{Stream: steady, Shed: 1}}
	r.Transmitter.Underruns = 1
	r.judge()
	expectFailures(t, r.Verdict, nil, "transmit gaps", "decoding")
}
