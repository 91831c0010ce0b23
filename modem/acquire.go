package modem

import (
	"errors"
	"math"
	"math/cmplx"

	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/simd/iq"
	"github.com/licast/licast/modem/internal/dsp"
	"github.com/licast/licast/modem/internal/polar"
)

const (
	// lookBack and lookAhead bound the symbols that are read around a window's
	// start, up to the end of a header whose beacon starts as the window ends.
	lookBack  = beaconSymbols
	lookAhead = windowSymbols + beaconSymbols + bodyStart + 2*filterReach

	// leastMatch is the least correlation that passes for a beacon. Noise gives
	// 1 on average, and a signal at -3 dB gives 85.
	leastMatch = 30

	cellSymbols = 16
)

// appendCells appends cells for a run of received symbols whose values are known.
func appendCells(cells []dsp.Cell, received, known []complex64, first int) []dsp.Cell {
	for i := 0; i < len(received); i += cellSymbols {
		run := received[i:][:cellSymbols]
		cells = append(cells, dsp.Cell{
			Time: float64(first+i) + (cellSymbols-1)/2.0, Count: cellSymbols,
			Sum: complex128(iq.Dot(run, known[i%len(known):])), Energy: float64(real(iq.Dot(run, run))),
		})
	}
	return cells
}

// appendPilots appends a cell for each pilot of a section.
func appendPilots(cells []dsp.Cell, symbols []complex64, s section) []dsp.Cell {
	inverse := &scramblers().inverse
	for i := range s.runs() {
		_, pilot := s.locate(i)
		z := iq.Times(symbols[pilot], inverse.from(pilot)[0])
		cells = append(cells, dsp.Cell{Time: float64(pilot), Count: 1, Sum: complex128(z), Energy: float64(iq.Power(z))})
	}
	return cells
}

// match is the squared correlation of the cells with a tone, over their energy.
func match(cells []dsp.Cell, tone dsp.Tone) float64 {
	energy := 0.0
	for i := range cells {
		energy += cells[i].Energy
	}
	return dsp.Power(tone.Sum) / energy
}

// locate turns a track that starts at a window with a candidate in it into the
// track of that beacon's frame, and reports whether there is a beacon.
func (d *Demodulator) locate(t *track) bool {
	// The tones' phases give the symbol clock, and the beacon's start to within two symbols.
	y := d.read(t, 0, windowSymbols)
	var quarters [4]complex64
	for i, z := range y {
		quarters[i%4] += z
	}
	even, odd := complex128(quarters[0]-quarters[2]), complex128(quarters[1]-quarters[3])
	offset := cmplx.Phase((even+1i*odd)*cmplx.Conj(even-1i*odd))/math.Pi - 0.5
	if math.IsNaN(offset) {
		return false
	}
	const early = lookBack - 2*cellSymbols
	t.origin += (offset - early) * t.period
	y = d.read(t, 0, early+windowSymbols+beaconSymbols+syncSymbols)

	// The carrier is that of the stretch which is most like a beacon.
	const cells, uncertainty = beaconSymbols / cellSymbols, 0.5 / windowSymbols
	d.cells = appendCells(d.cells[:0], y, beacon, 0)
	var carrier dsp.Tone
	best := 0.0
	for i := 0; i+cells <= len(d.cells); i += 2 {
		tone := d.tones.Find(d.cells[i:i+cells], uncertainty)
		if m := match(d.cells[i:i+cells], tone); m > best {
			carrier, best = tone, m
		}
	}
	if best < leastMatch {
		return false
	}
	rotate(y, carrier.Frequency)
	t.retune(carrier.Frequency)

	// The sync word marks the end, and shows whether the spectrum is mirrored.
	sync, strongest := 0, float32(0)
	for at := beaconSymbols; at+syncSymbols <= len(y); at += 2 {
		before := iq.Dot(y[at-beaconSymbols:at], beacon)
		for i, word := range [...]*scrambler{&scramblers().forward, &scramblers().inverse} {
			if power := iq.Power(before + iq.Dot(y[at:at+syncSymbols], word[:])); power > strongest {
				sync, strongest, t.mirrored = at, power, i == 1
			}
		}
	}
	t.origin = t.at(sync)
	return true
}

// readHeader looks for a frame on a track. If it finds one, that becomes the
// current frame. An exact track comes from the frame before.
func (d *Demodulator) readHeader(t track, exact bool) bool {
	// DC is not measured over the beacon, one of whose tones may lie on it.
	t.dc = d.tape.measure(t.origin, t.at(bodyStart)).dc()
	y := d.read(&t, -beaconSymbols, beaconSymbols+bodyStart)
	d.headCells(y)
	const uncertainty = 1e-3
	carrier := d.tones.Find(d.cells, uncertainty)
	if !(match(d.cells, carrier) > leastMatch) {
		return false
	}

	// At -3 dB the carrier's error is a likelier fault than the noise, so its
	// neighbours are tried too, and at last a gain that moves.
	const deviation = 1e-4
	f := carrier.Frequency
	trials := []float64{0, f, f - deviation, f + deviation, f}
	if !exact {
		trials = trials[1:]
	}
	turned := 0.0
	for i, frequency := range trials {
		rotate(y, frequency-turned)
		turned = frequency
		d.headCells(y)
		channel := dsp.Steady(d.cells)
		if i == len(trials)-1 {
			channel = d.tracker.Track(d.cells)
		}
		var soft [wordSymbols]complex64
		extract(soft[:], y[beaconSymbols:], headerSection, d.cells, dsp.Channel{Power: channel.Power, Fading: true})
		word, ok := d.words.read(soft[:], func(w polar.Data) bool {
			_, err := framing.ParseHeader(w)
			return !errors.Is(err, framing.ErrCorrupt)
		})
		if ok {
			t.retune(frequency)
			d.begin(t, word, channel)
			return true
		}
	}
	return false
}

// headCells sets the cells from the beacon, the sync word and the header's pilots.
func (d *Demodulator) headCells(y []complex64) {
	d.cells = appendCells(d.cells[:0], y[:beaconSymbols], beacon, -beaconSymbols)
	d.cells = appendCells(d.cells, y[beaconSymbols:][:syncSymbols], scramblers().forward.from(0), 0)
	d.cells = appendPilots(d.cells, y[beaconSymbols:], headerSection)
}

// recogniseHeader looks in a fade for the header that should follow the current
// frame's. Choosing among so few works 10 dB below decoding, so a short fade on
// the header does not cost a frame whose payload could bear it.
func (d *Demodulator) recogniseHeader(t track) bool {
	const (
		faded         = 0.7 // of the last frame's power, noise included
		leastLikeness = 30  // noise reaches it with some header once in 10^8 times
	)
	last, y := d.current.channel, d.read(&t, 0, bodyStart)
	power := real(iq.Dot(y, y)) / bodyStart
	if !(float64(power) < faded*(last.Power+last.Noise)) {
		return false
	}
	header := d.current.header
	header.Frame++
	var best framing.Word
	var head [bodyStart]complex64
	strongest := float32(0)
	for notes := range uint8(framing.MaxNotes + 1) {
		header.Notes = notes
		placeHead(head[:], header.Word(), 1)
		if l := likeness(y, &head); l > strongest {
			best, strongest = header.Word(), l
		}
	}
	if !(strongest > leastLikeness*power) {
		return false
	}
	d.begin(t, best, last)
	return true
}

// likeness is the power with which y holds a sync word and header. Its parts
// are taken one by one, since the phase jumps in a fade. Noise of power 1 gives 4.
func likeness(y []complex64, head *[bodyStart]complex64) (power float32) {
	const part = bodyStart / 4
	for i := 0; i < bodyStart; i += part {
		power += iq.Power(iq.Dot(head[i:i+part], y[i:])) / part
	}
	return power
}
