package modem

import (
	"math"
	"math/cmplx"

	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/simd/iq"
	"github.com/licast/licast/modem/internal/dsp"
	"github.com/licast/licast/modem/internal/polar"
)

// demodulate fills in the current frame's payload, notes and Es/N0.
func (d *Demodulator) demodulate(f *Frame) {
	t, body := &d.current.track, d.current.body
	// The filtered symbols have the equaliser's margins; y is without the first.
	filtered := d.read(t, -dsp.Past, dsp.Past+body.end()+dsp.Future)
	y := filtered[dsp.Past:]

	const uncertainty = 5e-4 // of the header's carrier
	d.frameCells(y)
	carrier := d.tones.Find(d.cells, uncertainty)
	rotate(filtered, carrier.Frequency)
	t.retune(carrier.Frequency)
	d.frameCells(y)
	channel := d.tracker.Track(d.cells)

	if f.Equalised = d.trainEqualiser(filtered); f.Equalised {
		d.equalised = resize(d.equalised, len(filtered))
		d.equaliser.Apply(d.equalised, filtered)
		y = d.equalised[dsp.Past:]
		d.frameCells(y)
		channel = d.tracker.Track(d.cells)
		// The fit took up some of the known symbols' noise, and adds as much to the others.
		fitted := channel.Noise * dsp.Taps / float64(len(d.targets))
		channel.Noise, channel.Error = channel.Noise+fitted, channel.Error+fitted
	}

	f.Symbols = resize(f.Symbols, body.data)
	extract(f.Symbols, y, body, d.cells, channel)
	payload := body.data - wordSymbols*int(f.Header.Notes)
	for at := payload; at < body.data; at += wordSymbols {
		d.readNote(f, f.Symbols[at:])
	}
	f.Symbols = f.Symbols[:payload]
	if channel.Fading {
		f.fades = resize(f.fades, 2*payload)
		f.Fades = f.fades
		separateFades(f.Symbols, f.Fades, body, d.cells, channel)
	}
	f.Noise = float32((channel.Noise + channel.Error) / channel.Power)
	d.current.channel = channel

	// Es/N0 is that ahead of the converter, as far as its rounding leaves that in sight.
	some, _ := d.tape.span(int64(t.origin), int64(t.origin)+32)
	f.EsN0 = decibels(channel.Power / max(channel.Noise-roundingNoise(some)/t.period, channel.Noise/2))
}

// frameCells sets the cells from the sync word, the whole header and the pilots.
// The beacon is left out: an echo changes its two tones unlike the other symbols.
func (d *Demodulator) frameCells(y []complex64) {
	d.cells = appendCells(d.cells[:0], y[:bodyStart], d.head[:], 0)
	d.cells = appendPilots(d.cells, y, d.current.body)
}

// trainEqualiser fits the equaliser to the known symbols, each at its tracked
// gain, if the header shows an echo.
func (d *Demodulator) trainEqualiser(filtered []complex64) bool {
	d.targets, d.positions = d.targets[:0], d.positions[:0]
	for i, known := range d.head {
		d.targets = append(d.targets, iq.Times(known, complex64(d.cells[i/cellSymbols].Gain)))
		d.positions = append(d.positions, dsp.Past+i)
	}
	if head := [bodyStart]complex64(filtered[dsp.Past:]); !dsp.Echoes(head[:], d.targets) {
		return false
	}
	const enoughPilots = 1024
	pilots := d.cells[bodyStart/cellSymbols:]
	for i := 0; i < len(pilots); i += 1 + len(pilots)/enoughPilots {
		at := int(pilots[i].Time)
		d.targets = append(d.targets, iq.Times(scramblers().forward.from(at)[0], complex64(pilots[i].Gain)))
		d.positions = append(d.positions, dsp.Past+at)
	}
	return d.equaliser.Train(filtered, d.positions, d.targets)
}

// gainRamp returns the gain at a run's first symbol and its change for each
// symbol, from the cells either side. The cells end with the section's pilots.
func gainRamp(s section, cells []dsp.Cell, run int, of func(complex128) complex128) (gain, slope complex64) {
	first, _ := s.locate(run)
	around := cells[len(cells)-s.runs()-1+run:][:2]
	before := of(around[0].Gain)
	if around[0].Gain == around[1].Gain {
		return complex64(before), 0
	}
	change := dsp.Scale(of(around[1].Gain)-before, 1/(around[1].Time-around[0].Time))
	return complex64(before + dsp.Scale(change, float64(first)-around[0].Time)), complex64(change)
}

// extract writes a section's data symbols, unscrambled and at unit level. Under
// fading each is weighted by its fade, and so holds that twice.
func extract(dst, y []complex64, s section, cells []dsp.Cell, channel dsp.Channel) {
	weight := func(gain complex128) complex128 {
		if channel.Fading {
			return dsp.Scale(cmplx.Conj(gain), 1/channel.Power)
		}
		return dsp.Scale(cmplx.Conj(gain), 1/math.Sqrt(channel.Power*dsp.Power(gain)))
	}
	inverse := &scramblers().inverse
	for i := range s.runs() {
		first, pilot := s.locate(i)
		gain, slope := gainRamp(s, cells, i, weight)
		iq.Multiply(dst[i*s.run:][:pilot-first], y[first:], inverse.from(first), gain, slope)
	}
}

// separateFades writes the fades of extracted symbols, and takes one from each symbol.
func separateFades(symbols []complex64, fades []float32, s section, cells []dsp.Cell, channel dsp.Channel) {
	scale := 1 / math.Sqrt(channel.Power)
	for at := 0; at < len(symbols); at += s.run {
		gain, slope := gainRamp(s, cells, at/s.run, func(gain complex128) complex128 { return dsp.Scale(gain, scale) })
		for i := at; i < min(at+s.run, len(symbols)); i, gain = i+1, gain+slope {
			fade := float32(math.Sqrt(float64(iq.Power(gain)))) + 1e-9
			fades[2*i], fades[2*i+1] = fade, fade
			symbols[i] = complex(real(symbols[i])/fade, imag(symbols[i])/fade)
		}
	}
}

func (d *Demodulator) readNote(f *Frame, symbols []complex64) {
	d.words.read(symbols, func(w polar.Data) bool {
		note, err := framing.ParseNote(w, f.Header.Broadcast)
		if err == nil {
			f.Notes = append(f.Notes, note)
		}
		return err == nil
	})
}
