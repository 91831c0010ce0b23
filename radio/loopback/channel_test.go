package loopback

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/licast/licast/radio"
)

// quiet is a channel that changes nothing.
func quiet() Channel { return Channel{SampleRate: 1e6, SymbolRate: 500e3, Power: 1, Noiseless: true} }

func everything() Channel {
	return Channel{
		SampleRate: 2e6, SymbolRate: 500e3, Seed: 9, EsN0: 8, Delay: 700.3, Phase: 1,
		Echo: Echo{3.3, -12, 2}, Doppler: 300, RicianK: 2, Outages: []Span{{9000, 3000}},
		CarrierOffset: 1e5, Drift: 200, Linewidth: 10, ClockPPM: 150, CrystalPPM: 20, Frequency: 1e9,
		Neighbour: Neighbour{-8e5, 10}, Bursts: []Burst{{4000, qpsk(1500, 5), 3}},
		Mirror: true, IQGain: 1, IQPhase: 0.1, DC: 1i, Level: -20, GainSteps: []GainStep{{20000, 4}},
		Bits8: true, Lost: []Span{{100, 1}, {30000, 2000}},
	}
}

func apply(t testing.TB, c Channel, x []complex64) []complex64 {
	t.Helper()
	y, err := Apply(c, x)
	if err != nil {
		t.Fatal(err)
	}
	return y
}

func qpsk(n int, seed uint64) []complex64 {
	r, x := rand.New(rand.NewPCG(seed, 0)), make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, math.Pi/4+math.Pi/2*float64(r.IntN(4))))
	}
	return x
}

func tone(n int, cycles float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, 2*math.Pi*cycles*float64(i)))
	}
	return x
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// errorFrom is the power in dB of y's difference from want, away from the ends.
func errorFrom(y []complex64, want func(n float64) complex128) float64 {
	var sum float64
	for n := 100; n < len(y)-100; n++ {
		sum += math.Pow(cmplx.Abs(complex128(y[n])-want(float64(n))), 2)
	}
	return decibels(sum / float64(len(y)-200))
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.5g, want %.5g ± %.2g", what, got, want, tolerance)
	}
}

func tail(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

func TestQuietChannelChangesNothing(t *testing.T) {
	for _, n := range []int{0, 1, blockSize, 20001} {
		if x := qpsk(n, 1); !slices.Equal(apply(t, quiet(), x), x) {
			t.Errorf("%d samples changed", n)
		}
	}
}

// QPSK in rectangular pulses, through a matched filter, errs on Q(√(Es/N0)) of its bits.
func TestNoiseGivesTheClosedFormErrorRate(t *testing.T) {
	for _, sps := range []int{2, 5} {
		const esN0, amplitude = 6, 0.03
		symbols := qpsk(400_000, 2)
		var x []complex64
		for _, s := range symbols {
			for range sps {
				x = append(x, s*amplitude)
			}
		}
		c := Channel{SampleRate: 1e6, EsN0: esN0, Level: -15, Bits8: true, Seed: uint64(sps)}
		c.SymbolRate = c.SampleRate / radio.Hertz(sps)
		y, wrong := apply(t, c, x), 0.0
		for i, s := range symbols {
			var sum complex64
			for _, v := range y[i*sps:][:sps] {
				sum += v
			}
			for _, product := range []float32{real(sum) * real(s), imag(sum) * imag(s)} {
				if product < 0 {
					wrong++
				} else if product == 0 {
					wrong += 0.5
				}
			}
		}
		want := tail(math.Sqrt(powerRatio(esN0))) * 2 * float64(len(symbols))
		near(t, "bit errors", wrong, want, 3*math.Sqrt(want)) // 0.04 dB
		near(t, "level", decibels(meanPower(y)), -15, 0.02)
	}
}

func TestGaussianHasTrueTails(t *testing.T) {
	z := normalZiggurat()
	top := z.edge[layers-1] * (1 - z.height[layers-1])
	near(t, "top layer's area over the others'", top/(z.edge[0]*z.height[1]), 1, 1e-6)

	g, x := newGaussian(1, noiseStream), make([]complex64, 1<<16)
	var beyond [11]float64 // by half sigmas
	var draws, cross, lagged float64
	for range 300 {
		g.fill(x)
		for i, v := range x {
			beyond[min(int(2*math.Abs(float64(real(v)))), 10)]++
			beyond[min(int(2*math.Abs(float64(imag(v)))), 10)]++
			cross += float64(real(v) * imag(v))
			lagged += float64(real(v) * real(x[(i+1)%len(x)]))
		}
		draws += 2 * float64(len(x))
	}
	count := 0.0
	for i := 10; i > 0; i-- {
		count += beyond[i]
		want := 2 * tail(float64(i)/2) * draws
		near(t, "draws in the tail", count, want, 4*math.Sqrt(want))
	}
	near(t, "I·Q", cross, 0, 4*math.Sqrt(draws/2))
	near(t, "I·next I", lagged, 0, 4*math.Sqrt(draws/2))
}

func TestDelayAndClockOffsetAreAccurate(t *testing.T) {
	for _, ppm := range []float64{0, 200, -187, 20000} {
		for _, cycles := range []float64{0, 0.1, -0.25, 0.31, 0.36} {
			c := quiet()
			c.ClockPPM, c.Delay = ppm, 12.37
			y := apply(t, c, tone(12000, cycles))
			got := errorFrom(y, func(n float64) complex128 {
				return cmplx.Rect(1, 2*math.Pi*cycles*(n*(1+ppm*1e-6)-c.Delay))
			})
			if got > -60 {
				t.Errorf("%g ppm at %g cycles a sample: error %.1f dB", ppm, cycles, got)
			}
			near(t, "length", float64(len(y)), 12012.37/(1+ppm*1e-6), 1)
		}
	}
}

func TestExactImpairments(t *testing.T) {
	const cycles = 0.05
	wave := func(n float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles*n) }
	turn := func(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles) }
	burst := tone(700, 0.2)
	for name, test := range map[string]struct {
		set  func(*Channel)
		want func(n float64) complex128
	}{
		"carrier": {
			func(c *Channel) { c.CarrierOffset, c.Phase, c.Drift = -123456, math.Pi/2, 2000 },
			func(n float64) complex128 { return wave(n) * 1i * turn(-0.123456*n+1e-9*n*n) }},
		"crystal": {
			func(c *Channel) { c.CrystalPPM, c.Frequency = 187, 749e6 },
			func(n float64) complex128 { return wave(n*1.000187) * turn(0.140063*n) }},
		"mirror": {
			func(c *Channel) { c.Mirror, c.CarrierOffset = true, 1e5 },
			func(n float64) complex128 { return wave(-n) * turn(0.1*n) }},
		"echo": {
			func(c *Channel) { c.Echo = Echo{Delay: 3.7, Gain: decibels(0.25), Phase: math.Pi / 2} },
			func(n float64) complex128 { return (wave(n) + 0.5i*wave(n-7.4)) / cmplx.Sqrt(1.25) }},
		"DC and level": {
			func(c *Channel) { c.DC, c.Level = 1i, decibels(0.5) },
			func(n float64) complex128 { return (wave(n) + 1i) / 2 }},
		"ceiling": {func(c *Channel) { c.Level, c.Ceiling = 3, true }, wave},
		"I/Q imbalance": {
			func(c *Channel) { c.IQGain, c.IQPhase = decibels(4), 0.3 },
			func(n float64) complex128 {
				return complex(real(wave(n)), 2*imag(wave(n)*cmplx.Rect(1, 0.3))) * cmplx.Sqrt(0.4)
			}},
		"gain steps": {
			func(c *Channel) { c.GainSteps = []GainStep{{5001, -20}, {777, 20}} },
			func(n float64) complex128 { return wave(n) * (1 + 9*during(n, 777, 5001)) }},
		"outage": {
			func(c *Channel) { c.Outages = []Span{{300, 1000}} },
			func(n float64) complex128 { return wave(n) * (1 - during(n, 300, 1300)) }},
		"burst": {
			func(c *Channel) { c.Bursts = []Burst{{1000, burst, 20}} },
			func(n float64) complex128 { return wave(n) + 10*turn(0.2*(n-1000))*during(n, 1000, 1700) }},
	} {
		c := quiet()
		test.set(&c)
		if got := errorFrom(apply(t, c, tone(50000, cycles)), test.want); got > -60 {
			t.Errorf("%s: error %.1f dB", name, got)
		}
	}
}

func during(n, from, to float64) complex128 {
	if n >= from && n < to {
		return 1
	}
	return 0
}

func TestEchoKeepsThePower(t *testing.T) {
	const n = 1 << 14
	r, spectrum, x := rand.New(rand.NewPCG(1, 1)), make([]complex128, n), make([]complex64, n)
	for i := range spectrum { // root raised cosine, at 2 samples per symbol
		edge := (2*float64(min(i, n-i))/n - 0.375) / 0.25
		spectrum[i] = cmplx.Rect(math.Cos(math.Pi/2*min(max(edge, 0), 1))*math.Sqrt(2.0/n), 2*math.Pi*r.Float64())
	}
	for i, v := range fourier.NewCmplxFFT(n).Sequence(nil, spectrum) {
		x[i] = complex64(v)
	}
	for _, echo := range []Echo{{0.5, -12, math.Pi}, {0.1, -6, 0}, {1.5, -12, 0}, {4, -3, 1}} {
		c := quiet()
		c.Echo = echo
		near(t, "power", decibels(meanPower(apply(t, c, x))), 0, 0.02)
	}
}

func TestLostSamples(t *testing.T) {
	c, x := quiet(), qpsk(5000, 1)
	c.Lost = []Span{{2000, 1500}, {10, 1}, {100, 75}, {150, 50}, {4990, 99}}
	if !slices.Equal(apply(t, c, x), slices.Concat(x[:10], x[11:100], x[200:2000], x[3500:4990])) {
		t.Error("the wrong samples were lost")
	}
}

func TestEightBitsRoundAndClip(t *testing.T) {
	c := quiet()
	c.Bits8 = true
	got := apply(t, c, []complex64{complex(1.4/128, -1.6/128), complex(3, -3)})
	if want := []complex64{complex(1.0/128, -2.0/128), complex(127.0/128, -1)}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// correlation is the mean of y[n+lag] * conj(y[n]).
func correlation(y []complex64, lag int) complex128 {
	var sum complex128
	for n, v := range y[lag:] {
		sum += complex128(v) * cmplx.Conj(complex128(y[n]))
	}
	return sum / complex(float64(len(y)-lag), 0)
}

func TestPhaseNoiseHasItsLinewidth(t *testing.T) {
	c := quiet()
	c.Linewidth = 300
	y := apply(t, c, tone(1<<20, 0))
	near(t, "power", meanPower(y), 1, 1e-3)
	for _, lag := range []int{1, 30, 700} { // a Lorentzian line decays as exp(-π·width·t)
		width := -math.Log(real(correlation(y, lag))/meanPower(y)) / (math.Pi * float64(lag) / 1e6)
		near(t, "linewidth", width, 300, 30)
	}
}

func TestFadingStatistics(t *testing.T) {
	c := quiet()
	c.Doppler = 4000
	y, deep := apply(t, c, tone(1<<20, 0)), 0.0
	for i := range y {
		if meanPower(y[i:i+1]) < 0.01 {
			deep++
		}
	}
	near(t, "power", meanPower(y), 1, 0.02)
	near(t, "time 20 dB down", deep/float64(len(y)), 1-math.Exp(-0.01), 0.001)
	for _, lag := range []int{30, 96, 150, 400} {
		near(t, "correlation", real(correlation(y, lag)), math.J0(2*math.Pi*0.004*float64(lag)), 0.03)
	}
	c.RicianK = 4
	y = apply(t, c, tone(1<<19, 0))
	var mean complex128
	for _, v := range y {
		mean += complex128(v) / complex(float64(len(y)), 0)
	}
	near(t, "Rician power", meanPower(y), 1, 0.02)
	near(t, "direct power", math.Pow(cmplx.Abs(mean), 2), 0.8, 0.02)
}

func TestNeighbourKeepsToItsBand(t *testing.T) {
	const n = 1 << 16
	c := quiet()
	c.SampleRate, c.CarrierOffset, c.Neighbour = 4e6, 1e5, Neighbour{Offset: 1e6, Gain: 20}
	y, x := apply(t, c, make([]complex64, n)), make([]complex128, n)
	near(t, "power", decibels(meanPower(y)), 20, 0.05)
	for i, v := range y {
		x[i] = complex128(v) * complex(math.Pow(math.Sin(math.Pi*float64(i)/n), 2), 0)
	}
	var inside, outside float64
	for i, v := range fourier.NewCmplxFFT(n).Coefficients(nil, x) {
		if p := real(v * cmplx.Conj(v)); math.Abs(float64(i)*4e6/n-1.1e6) < 0.64*500e3 {
			inside += p
		} else {
			outside += p
		}
	}
	if got := decibels(outside / inside); got > -60 {
		t.Errorf("%.1f dB lies outside its band", got)
	}
}

func TestPowerIsMeasuredPastSilence(t *testing.T) {
	r, signal := rand.New(rand.NewPCG(3, 3)), make([]complex64, 200_000)
	for i := range signal {
		signal[i] = complex(float32(r.NormFloat64()), float32(r.NormFloat64())) / 10
	}
	zeros, hiss := make([]complex64, 300_000), qpsk(30_000, 1)
	scale(hiss, 1e-3)
	for name, x := range map[string][]complex64{
		"plain":       signal,
		"zeros":       slices.Concat(zeros, signal),
		"cu8 silence": slices.Concat(slices.Repeat([]complex64{complex(0.5/128, 0.5/128)}, 300_000), signal),
		"hiss":        slices.Concat(hiss, signal),
		"one burst":   slices.Concat(zeros, signal[:52_000], zeros),
		"short":       signal[:52_000],
	} {
		f, _ := NewFilter(Channel{SampleRate: 1e6, SymbolRate: 500e3})
		y := f.Flush(f.Append(nil, x))
		near(t, name+": power", decibels(f.Power()), decibels(0.02), 0.05)
		near(t, name+": length", float64(len(y)), float64(len(x)), 0)
		near(t, name+": noise", decibels(meanPower(y)-meanPower(x)), decibels(0.04), 0.1)
	}
}

func TestOutputIgnoresHowInputIsCut(t *testing.T) {
	c, x := everything(), slices.Concat(make([]complex64, 999), qpsk(300_000, 4))
	want := apply(t, c, x)
	for _, most := range []int{3, 700, 40_000} {
		f, _ := NewFilter(c)
		var got []complex64
		for r, rest := rand.New(rand.NewPCG(1, 1)), x; len(rest) > 0; {
			n := min(r.IntN(most), len(rest))
			got, rest = f.Append(got, rest[:n]), rest[n:]
		}
		if !slices.Equal(f.Flush(got), want) {
			t.Errorf("pieces under %d samples changed the output", most)
		}
	}
	c.Seed++
	if slices.Equal(apply(t, c, x), want) {
		t.Error("the seed changes nothing")
	}
}

func TestAppendDoesNotAllocate(t *testing.T) {
	c, x := everything(), qpsk(20_000, 1)
	c.Power = 1
	f, _ := NewFilter(c)
	y := f.Append(f.Append(nil, x), x)
	if n := testing.AllocsPerRun(10, func() { y = f.Append(y[:0], x) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for want, set := range map[string]func(*Channel){
		"sample rate":     func(c *Channel) { c.SampleRate = 0 },
		"symbol rate":     func(c *Channel) { c.SymbolRate = 2e6 },
		"Es/N0":           func(c *Channel) { c.EsN0 = math.NaN() },
		"carrier offset":  func(c *Channel) { c.CarrierOffset = 6e5 },
		"clock error":     func(c *Channel) { c.ClockPPM = -1e6 },
		"delay":           func(c *Channel) { c.Delay = -1 },
		"radio frequency": func(c *Channel) { c.CrystalPPM = 1 },
		"Doppler":         func(c *Channel) { c.RicianK = 1 },
		"outage or loss":  func(c *Channel) { c.Lost = []Span{{5, -1}} },
	} {
		c := quiet()
		set(&c)
		if _, err := NewFilter(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about the %s", err, want)
		}
	}
}

func BenchmarkFilter(b *testing.B) {
	noise := Channel{SampleRate: 1e6, SymbolRate: 500e3, EsN0: 5}
	offsets := noise
	offsets.CarrierOffset, offsets.ClockPPM, offsets.Level, offsets.Bits8 = 1e5, 200, -15, true
	for name, c := range map[string]Channel{"noise": noise, "offsets": offsets, "everything": everything()} {
		b.Run(name, func(b *testing.B) {
			c.Power = 1
			f, _ := NewFilter(c)
			x, y := qpsk(pieceSize, 1), []complex64(nil)
			for b.Loop() {
				y = f.Append(y[:0], x)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/sample")
		})
	}
}
