package modem

import (
	"fmt"
	"testing"

	"github.com/licast/licast/framing"
	"github.com/licast/licast/radio/loopback"
)

func reportPerSample(b *testing.B, samples int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*samples), "ns/sample")
}

func BenchmarkDemodulator(b *testing.B) {
	for _, ratio := range []float64{2, 40} {
		signal := send(defaultMode, ratio, int(80/ratio))
		silence := burst{ratio: ratio, samples: make([]complex64, len(signal.samples))}
		for _, input := range []struct {
			name    string
			samples []complex64
		}{
			{"clean", signal.through(loopback.Channel{EsN0: 12.5, CarrierOffset: 5e4, ClockPPM: 50})},
			{"cheap-radio", signal.through(cheapRadio(12.5, 2))},
			{"noise", silence.through(loopback.Channel{})},
		} {
			b.Run(fmt.Sprintf("ratio=%v/%s", ratio, input.name), func(b *testing.B) {
				d, f := must(NewDemodulator(ratio)), new(Frame)
				for b.Loop() {
					feed(d, f, input.samples, len(input.samples), func() {})
				}
				reportPerSample(b, len(input.samples))
			})
		}
	}
}

func BenchmarkModulator(b *testing.B) {
	m, payload, samples := must(NewModulator(2)), send(defaultMode, 2, 1).payloads[0], make([]complex64, 1<<14)
	for b.Loop() {
		for m.Load(framing.Header{}, nil, payload, 2); m.Read(samples) > 0; {
		}
	}
	reportPerSample(b, 2*FrameSymbols(framing.Header{}, len(payload)))
}

// BenchmarkHeaderSensitivity reports the share of first frames that are missed.
func BenchmarkHeaderSensitivity(b *testing.B) {
	const trials = 10000
	for _, esn0 := range []float64{-5, -4, -3} {
		b.Run(fmt.Sprintf("%vdB", esn0), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(100*float64(missedFirstFrames(esn0, trials))/trials, "%missed")
			}
		})
	}
}
