package loopback

import "slices"

const (
	// meterSymbols puts the standard error near 0.01 dB.
	meterSymbols    = 1 << 16
	maxMeterSamples = 1 << 21
	// pauseRatio is how far below the loudest stretch a pause lies.
	pauseRatio = 1.0 / 30
	// silentPower stands in for the signal's power if there is no signal.
	silentPower = 0.01
)

// A meter finds the power of the signal at the start of a stream.
type meter struct {
	power   float64 // zero until known
	window  int     // samples to measure
	stretch int     // samples judged together as signal or pause
}

func newMeter(c Channel) meter {
	window := int(min(meterSymbols*c.samplesPerSymbol(), maxMeterSamples))
	return meter{power: c.Power, window: window, stretch: int(min(64*c.samplesPerSymbol(), float64(window)))}
}

// write adds src to t and measures once there is enough. Leading silence is
// only counted, so that any amount of it takes no memory.
func (m *meter) write(t *tape, src []complex64) {
	for len(t.samples) == 0 && len(src) > 0 && silent(src[0]) {
		t.start++
		src = src[1:]
	}
	if len(src) > 0 && len(t.samples) == 0 {
		t.samples = slices.Grow(t.samples, m.window+pieceSize)
	}
	t.append(src)
	if len(t.samples) >= m.window {
		m.measure(t.samples[:m.window])
	}
}

// silent reports whether v is zero or as near to it as cu8 samples come.
func silent(v complex64) bool {
	const halfStep = 0.5 / 128
	return v == 0 || real(v)*real(v) == halfStep*halfStep && imag(v)*imag(v) == halfStep*halfStep
}

// measure takes the mean power of x without its pauses.
func (m *meter) measure(x []complex64) {
	var loudest, energy, samples float64
	for part := range slices.Chunk(x, m.stretch) {
		loudest = max(loudest, meanPower(part))
	}
	for part := range slices.Chunk(x, m.stretch) {
		if p := meanPower(part); p > loudest*pauseRatio {
			energy += p * float64(len(part))
			samples += float64(len(part))
		}
	}
	m.power = silentPower
	if energy > 0 {
		m.power = energy / samples
	}
}

func meanPower(x []complex64) float64 {
	var sum float64
	for _, v := range x {
		re, im := float64(real(v)), float64(imag(v))
		sum += re*re + im*im
	}
	return sum / float64(max(len(x), 1))
}
