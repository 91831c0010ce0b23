package modem

import (
	"math"
	"math/cmplx"

	"github.com/licast/licast/internal/simd/iq"
	"github.com/licast/licast/modem/internal/dsp"
)

// clockRange is the largest relative error of the sample clock that is looked for.
const clockRange = 6e-4

// timingSpan is the number of a frame's symbols that surely lie within it by the nominal clock.
func timingSpan(symbols int) int { return symbols - int(2*clockRange*float64(symbols)) }

// retime fits a straight clock to the current frame. The matched filter's output
// power peaks at the symbols (Oerder and Meyr), so the phase of that ripple in
// blocks along the frame is a tone, whose frequency is the clock's error.
func (d *Demodulator) retime() {
	const perSymbol = 3 // the fewest that keep the ripple clear of its alias
	t, span := &d.current.track, timingSpan(d.current.body.end())
	spacing := min(768, span/8) // in which the clock slips under half a symbol
	// Errors of timing must stay below the noise, so a strong signal needs more of the frame.
	length := min(spacing, 128)
	if snr := d.current.channel.SNR(); snr > 32 {
		length = min(spacing, int(4*min(snr, 1000))&^3)
	}
	d.cells = d.cells[:0]
	d.symbols = resize(d.symbols, perSymbol*length)
	for first := 0; first+length <= span; first += spacing {
		d.tuner.read(d.symbols, &d.tape, t, first, perSymbol)
		var a, b, c float32
		for z := d.symbols; len(z) >= perSymbol; z = z[perSymbol:] {
			a, b, c = a+iq.Power(z[0]), b+iq.Power(z[1]), c+iq.Power(z[2])
		}
		// Over its own power, a block with a burst in it counts no more than others.
		ripple := complex(float64(a-(b+c)/2), float64(c-b)*math.Sqrt(3)/2)
		if total := float64(a + b + c); total > 0 && total < math.MaxFloat32 {
			ripple = dsp.Scale(ripple, 1/total)
		} else {
			ripple = 0
		}
		d.cells = append(d.cells, dsp.Cell{Time: float64(first + length/2), Sum: ripple})
	}
	clock := d.tones.Find(d.cells, clockRange)
	t.origin -= cmplx.Phase(clock.Sum) / (2 * math.Pi) * t.period
	t.period /= 1 + min(max(clock.Frequency, -clockRange), clockRange)
	d.align()
}

// align settles which ripple is symbol 0, by the header.
func (d *Demodulator) align() {
	t := &d.current.track
	y := d.read(t, -1, bodyStart+2)
	best, strongest := 0, float32(0)
	for shift := range 3 {
		if power := likeness(y[shift:], &d.head); power > strongest {
			best, strongest = shift-1, power
		}
	}
	t.origin = t.at(best)
}
