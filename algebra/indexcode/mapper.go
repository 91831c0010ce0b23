package indexcode

import (
	"fmt"

	"github.com/licast/licast/algebra/lattice"
)

// Mapper goes from symbols to points and back by searching the lattice, so it
// serves constellations far too large to list. It agrees with the Table, which
// it consults only for ties in a code that has one. It owns its workspace: use
// one per goroutine.
type Mapper struct {
	code     *Code
	listed   bool
	searcher *lattice.Searcher
	lifted   []int64
	decoders map[Set]*decoder
}

// NewMapper returns a Mapper for the code.
func (c *Code) NewMapper() *Mapper {
	_, listed := c.atMost(MaxTablePoints)
	return &Mapper{
		code: c, listed: listed, searcher: c.coarse.NewSearcher(),
		lifted: make([]int64, c.Dimension()), decoders: map[Set]*decoder{},
	}
}

// Coordinates returns the weights in the code's Basis of the point with these
// symbols, in dst if it has room. It panics on a symbol outside its alphabet.
func (m *Mapper) Coordinates(dst []int64, symbols []int) []int64 {
	return append(dst[:0], m.point(symbols)...)
}

// Map returns the point with these symbols as a real vector, in dst if it has
// room. It panics on a symbol outside its alphabet.
func (m *Mapper) Map(dst []float64, symbols []int) []float64 {
	dst = resize(dst, m.code.Dimension())
	m.code.embed(dst, m.point(symbols))
	return dst
}

// point returns coordinates that are valid until the next call.
func (m *Mapper) point(symbols []int) []int64 {
	if err := m.code.checkSymbols(symbols, All(m.code.Messages())); err != nil {
		panic("indexcode: " + err.Error())
	}
	m.code.lift(m.lifted, symbols)
	least := m.searcher.Least(m.lifted)
	if len(least) > 1 && m.listed {
		if table, err := m.code.Table(); err == nil {
			return table.Coordinates(table.Index(symbols))
		}
	}
	return preferred(least, symbols)
}

func (c *Code) checkSymbols(symbols []int, messages Set) error {
	if len(symbols) != c.Symbols() {
		return fmt.Errorf("a point has %d symbols, not %d", c.Symbols(), len(symbols))
	}
	for _, d := range c.digits {
		if size := c.alphabets[d.message].Size; messages.Has(d.message) && uint(symbols[d.symbol]) >= uint(size) {
			return fmt.Errorf("symbol %d of message %d is outside 0..%d", symbols[d.symbol], d.message+1, size-1)
		}
	}
	return nil
}
