package codec

import (
	"encoding/binary"

	"github.com/licast/licast/framing"
)

// An Encoder turns blocks into symbols. It serves one goroutine, and allocates
// nothing after it is made.
type Encoder struct {
	codec       *Codec
	packers     []*framing.Packer // by lane
	words       []word            // by lane
	mapper      *mapper
	index       []uint16  // of each point in the constellation's table
	coordinates []float32 // point by point
}

// A word holds one symbol for each point: a byte, or two in an alphabet over 256.
type word struct {
	size    int
	symbols []uint8
}

func newWord(size, points int) word {
	if size > 256 {
		points *= 2
	}
	return word{size, make([]uint8, points)}
}

func (w word) at(i int) int {
	if w.size > 256 {
		return int(binary.LittleEndian.Uint16(w.symbols[2*i:]))
	}
	return int(w.symbols[i])
}

func (w word) set(i, symbol int) {
	if w.size > 256 {
		binary.LittleEndian.PutUint16(w.symbols[2*i:], uint16(symbol))
	} else {
		w.symbols[i] = uint8(symbol)
	}
}

// addTo adds weight times each symbol to sums, which must not overflow.
func (w word) addTo(sums []uint16, weight int) {
	if w.size > 256 {
		for i := range sums {
			sums[i] += uint16(w.at(i) * weight)
		}
		return
	}
	// Four at a time. The casts compile to single loads and stores.
	for symbols := w.symbols; len(sums) >= 4 && len(symbols) >= 4; sums, symbols = sums[4:], symbols[4:] {
		spread := uint64(binary.LittleEndian.Uint32(symbols))
		spread = (spread | spread<<16) & 0x0000FFFF0000FFFF
		spread = (spread | spread<<8) & 0x00FF00FF00FF00FF
		four := uint64(sums[0]) | uint64(sums[1])<<16 | uint64(sums[2])<<32 | uint64(sums[3])<<48
		four += spread * uint64(weight)
		sums[0], sums[1], sums[2], sums[3] = uint16(four), uint16(four>>16), uint16(four>>32), uint16(four>>48)
	}
}

// NewEncoder returns an Encoder with buffers of its own.
func (c *Codec) NewEncoder() *Encoder {
	e := &Encoder{
		codec:       c,
		mapper:      c.shape.newMapper(),
		index:       make([]uint16, c.points),
		coordinates: make([]float32, c.points*c.shape.dimension),
	}
	for _, l := range c.lanes {
		e.packers = append(e.packers, l.format.NewPacker())
		e.words = append(e.words, newWord(l.size, c.points))
	}
	return e
}

// Encode writes a frame's Symbols payload symbols to dst, in the order sent.
// They have zero mean and unit mean energy. blocks[k] holds BlockBytes(k) bytes.
func (e *Encoder) Encode(dst []complex64, id framing.FrameID, blocks [][]byte) {
	e.codec.checkBlocks(blocks)
	for i := range e.codec.lanes {
		e.encodeLane(i, id, blocks)
	}
	e.modulate(dst)
}

func (e *Encoder) encodeLane(i int, id framing.FrameID, blocks [][]byte) {
	l := &e.codec.lanes[i]
	e.packers[i].Pack(e.words[i].symbols, l.of(blocks), id, l.tag())
	if l.group != nil {
		l.group.code.Encode(e.words[i].symbols)
	}
}

// modulate sends the words.
func (e *Encoder) modulate(dst []complex64) {
	shape := e.codec.shape
	n := shape.dimension
	if shape.table == nil {
		for i := range e.codec.points {
			for l, w := range e.words {
				e.mapper.symbols[l] = w.at(i)
			}
			for d, x := range e.mapper.point() {
				e.coordinates[i*n+d] = float32(x - shape.mean[d])
			}
		}
	} else {
		clear(e.index)
		weight := 1
		for _, w := range e.words {
			w.addTo(e.index, weight)
			weight *= w.size
		}
		lookUp(e.coordinates, shape.table, e.index, n)
	}
	e.codec.layout.interleave(reals(dst[:e.codec.Symbols()]), e.coordinates)
}

// lookUp copies rows of n values from table to dst.
func lookUp(dst, table []float32, index []uint16, n int) {
	if n == 2 {
		for i, row := range index {
			*(*[2]float32)(dst[2*i:]) = [2]float32(table[2*int(row):])
		}
		return
	}
	for i, row := range index {
		for d, x := range table[int(row)*n:][:n] {
			dst[i*n+d] = x
		}
	}
}
