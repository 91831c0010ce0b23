package codec

import "encoding/binary"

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

// lookUp sets each symbol i to symbols[rows[i]].
func (w word) lookUp(symbols, rows []uint16) {
	if w.size > 256 {
		for i, row := range rows {
			w.set(i, int(symbols[row]))
		}
		return
	}
	dst := w.symbols[:len(rows)]
	for i, row := range rows {
		dst[i] = uint8(symbols[row])
	}
}
