package ldpc

import "slices"

// heavyLength is the length of a step between two checks through a symbol of
// weight 3 or more. A step through one of weight 2 has length 1, since chains of
// those are what light codewords and error floors are made of.
const heavyLength = 3

// lifted measures distances between the checks of a growing quasi-cyclic code.
// Check j of base row r is node r*Lanes+j.
type lifted struct {
	hops [][]hop // by base row, shortest first

	// The state of one search.
	banned  int32   // the column whose symbol of phase 0 is left out
	marks   []uint8 // by node: the length that a path arriving there has to spare, plus 1
	touched []int32
}

// A hop leads from check j of a row, through the symbol j+in of a column, to
// check j+in-out of another row.
type hop struct {
	column, row     int32
	in, out, length uint8
}

func newLifted(rows int) *lifted {
	return &lifted{hops: make([][]hop, rows), marks: make([]uint8, rows*Lanes)}
}

// join adds circulant c to a column that has the earlier ones.
func (g *lifted) join(column, weight int, earlier []circulant, c circulant) {
	link := func(from, to circulant) {
		h := hop{int32(column), int32(to.row), uint8(from.shift), uint8(to.shift), heavyLength}
		at := len(g.hops[from.row])
		if weight == 2 {
			h.length, at = 1, 0
		}
		g.hops[from.row] = slices.Insert(g.hops[from.row], at, h)
	}
	for _, e := range earlier {
		link(e, c)
		link(c, e)
	}
}

// part undoes the last join.
func (g *lifted) part(weight int, earlier []circulant, c circulant) {
	unlink := func(row int) {
		at := len(g.hops[row]) - 1
		if weight == 2 {
			at = 0
		}
		g.hops[row] = slices.Delete(g.hops[row], at, at+1)
	}
	for _, e := range earlier {
		unlink(e.row)
		unlink(c.row)
	}
}

// nearer reports whether, with c added to the column, some path shorter than
// gap leads from a symbol's new check to one of its others without passing
// through the symbol. It searches half of the way from each end.
func (g *lifted) nearer(gap, column, weight int, earlier []circulant, c circulant) bool {
	if len(earlier) == 0 || gap < 2 {
		return false
	}
	g.join(column, weight, earlier, c)
	g.banned = int32(column)
	longest := gap - 1
	radius := longest / 2
	for _, e := range earlier {
		g.mark(int32(e.row), uint8(-e.shift), g.banned, longest, longest-radius)
	}
	found := g.meet(int32(c.row), uint8(-c.shift), g.banned, 0, longest-radius-1)

	for _, node := range g.touched {
		g.marks[node] = 0
	}
	g.touched = g.touched[:0]
	g.part(weight, earlier, c)
	return found
}

// mark records what is spare at each check, down to floor.
func (g *lifted) mark(row int32, phase uint8, came int32, spare, floor int) {
	node := row*Lanes + int32(phase%Lanes)
	if int(g.marks[node]) > spare {
		return
	}
	g.marks[node] = uint8(spare + 1)
	g.touched = append(g.touched, node)
	for _, h := range g.hops[row] {
		if spare-int(h.length) < floor {
			break
		}
		if symbol := (phase + h.in) % Lanes; h.column != came && (h.column != g.banned || symbol != 0) {
			g.mark(h.row, symbol-h.out, h.column, spare-int(h.length), floor)
		}
	}
}

// meet walks up to radius and one hop more, looking for a check with enough to spare.
func (g *lifted) meet(row int32, phase uint8, came int32, walked, radius int) bool {
	for _, h := range g.hops[row] {
		symbol := (phase + h.in) % Lanes
		if h.column == came || h.column == g.banned && symbol == 0 {
			continue
		}
		next, length := (symbol-h.out)%Lanes, walked+int(h.length)
		if int(g.marks[h.row*Lanes+int32(next)]) > length ||
			length <= radius && g.meet(h.row, next, h.column, length, radius) {
			return true
		}
	}
	return false
}
