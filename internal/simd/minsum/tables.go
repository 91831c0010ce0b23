package minsum

// tableOrder is the largest field whose products fit a byte shuffle.
const tableOrder = 16

// tables holds what the assembly looks up.
type tables struct {
	// rotate[s][l] is the lane whose phase is s more than that of lane l.
	rotate [Lanes]Vector
	// crossed[s] is rotate[s] with its halves swapped if s is odd, so that each
	// half draws on the same half of the source.
	crossed [Lanes]Vector
	// product[h][x] is h*x.
	product [tableOrder][tableOrder]uint8
	// slot[h][x] is the offset of Vector h*x in a tile of costs, and
	// slot[h][tableOrder+x] that of Vector -h*x.
	slot [tableOrder][2 * tableOrder]uint16
}

func (t *tables) fill(g *Graph) {
	for shift := range Lanes {
		for phase := range Lanes {
			from := uint8(Lane(phase + shift))
			t.rotate[shift][Lane(phase)] = from
			t.crossed[shift][Lane(phase)^shift&1<<4] = from
		}
	}
	if g.q > tableOrder {
		return
	}
	for h := range g.q {
		for x, hx := range g.times(uint8(h)) {
			t.product[h][x] = hx
			t.slot[h][x] = uint16(hx) * Lanes
			t.slot[h][tableOrder+x] = uint16(g.negative[hx]) * Lanes
		}
	}
}
