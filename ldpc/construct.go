package ldpc

import (
	"slices"

	"github.com/licast/licast/algebra/gf"
	"github.com/licast/licast/internal/simd/minsum"
)

// All in this file but the caps is part of the air format: see docs/air-ldpc.md.
const (
	lightGap = 20 // the distance first sought between the checks of a weight-2 symbol
	heavyGap = 7  // and between those of any other
	patience = 12 // failed draws before the distance sought is lowered
)

// random is the SplitMix64 generator, written out so that no library can change it.
type random uint64

// below returns a number from 0 to n-1.
func (r *random) below(n int) int {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	z ^= z >> 31
	return int(z >> 32 * uint64(n) >> 32)
}

// A circulant is an entry in a column of the base matrix.
type circulant struct{ row, shift int }

// A builder grows a base matrix one circulant at a time.
type builder struct {
	random  random
	columns [][]circulant
	degrees []int // by row
	graph   *lifted
}

// construct returns the rows of a code with data columns of the given weights.
func construct(field *gf.Field, columns int, weights []int) [][]minsum.Edge {
	data, rows := len(weights), columns-len(weights)
	b := &builder{columns: make([][]circulant, columns), degrees: make([]int, rows), graph: newLifted(rows)}
	b.addStaircase(data)

	light, heavyEdges := 0, 0
	for _, weight := range weights {
		if weight == 2 {
			light++
		} else {
			heavyEdges += weight
		}
	}
	b.addColumns(0, weights[:light], b.sockets(2*light), lightGap)
	b.addColumns(light, weights[light:], b.sockets(heavyEdges), heavyGap)
	return b.label(field, data)
}

// addStaircase adds the parity columns, which start at column first.
func (b *builder) addStaircase(first int) {
	rows := len(b.degrees)
	for _, row := range []int{0, rows / 2, rows - 1} {
		b.add(first, 3, circulant{row: row})
	}
	for row := 1; row < rows; row++ {
		b.add(first+row, 2, circulant{row: row - 1})
		b.add(first+row, 2, circulant{row: row})
	}
}

func (b *builder) add(column, weight int, c circulant) {
	b.graph.join(column, weight, b.columns[column], c)
	b.columns[column] = append(b.columns[column], c)
	b.degrees[c.row]++
}

// sockets lists rows for count more circulants so that the rows' degrees come
// out as even as they can, with the larger ones evenly spaced.
func (b *builder) sockets(count int) []int {
	var list []int
	degrees := slices.Clone(b.degrees)
	for len(list) < count {
		var lowest []int
		least := slices.Min(degrees)
		for row, degree := range degrees {
			if degree == least {
				lowest = append(lowest, row)
			}
		}
		take := min(len(lowest), count-len(list))
		for i := range take {
			row := lowest[i*len(lowest)/take]
			list = append(list, row)
			degrees[row]++
		}
	}
	return list
}

// addColumns draws the circulants of the columns from first on, keeping the
// checks of a symbol gap apart for as long as that is easy.
func (b *builder) addColumns(first int, weights, sockets []int, gap int) {
	for i, weight := range weights {
		column := first + i
		for failures := 0; len(b.columns[column]) < weight; {
			earlier := b.columns[column]
			socket := b.random.below(len(sockets))
			c := circulant{row: sockets[socket], shift: b.random.below(Lanes)}
			for slices.ContainsFunc(earlier, func(e circulant) bool { return e.row == c.row }) {
				c.row = (c.row + 1) % len(b.degrees)
			}
			if b.graph.nearer(gap, column, weight, earlier, c) {
				if failures++; failures == patience {
					failures, gap = 0, gap-1
				}
				continue
			}
			b.add(column, weight, c)
			sockets[socket] = sockets[len(sockets)-1]
			sockets, failures = sockets[:len(sockets)-1], 0
		}
	}
}

// label gives each circulant a coefficient, and returns the matrix by rows.
//
// The coefficients of a row differ by more than their sign as far as the field
// allows, those of its weight-2 columns first. A small error in one symbol can
// then be hidden only by a large error in the next.
func (b *builder) label(field *gf.Field, data int) [][]minsum.Edge {
	rows := make([][]minsum.Edge, len(b.degrees))
	magnitudes := field.Order() - 1
	if field.Characteristic() != 2 {
		magnitudes /= 2
	}
	draw := func(row int) gf.Element {
		recent := rows[row][len(rows[row])-len(rows[row])%magnitudes:]
		for {
			h := gf.Element(1 + b.random.below(field.Order()-1))
			alike := func(e minsum.Edge) bool { return e.Coefficient == h || e.Coefficient == field.Neg(h) }
			if !slices.ContainsFunc(recent, alike) {
				return h
			}
		}
	}
	put := func(column int, c circulant, h gf.Element) {
		limit := min(maxMessage, 255/len(b.columns[column]))
		rows[c.row] = append(rows[c.row],
			minsum.Edge{Column: uint32(column), Shift: uint8(c.shift), Coefficient: h, Cap: uint8(limit)})
	}
	for column := data; column < len(b.columns); column++ {
		entries := b.columns[column]
		h := draw(entries[0].row)
		for _, c := range entries[:len(entries)-1] {
			put(column, c, h)
		}
		put(column, entries[len(entries)-1], field.Neg(h))
	}
	for column, entries := range b.columns[:data] {
		for _, c := range entries {
			put(column, c, draw(c.row))
		}
	}
	return rows
}
