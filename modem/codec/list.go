package codec

import "github.com/licast/licast/internal/simd/demap"

// A demapper computes the costs of a variable's values, given a state.
type demapper interface {
	// demap fills the costs of the tile that starts at the given point.
	demap(costs []uint8, in *input, first int)
}

// An input is what demappers read.
type input struct {
	received []float32 // coordinates, point by point
	fades    []float32 // likewise; a single tile of ones if there is no fading
	faded    bool
	noise    float32  // N0
	given    []word   // the values of the state's variables
	cosets   []uint16 // these values in mixed radix, for lists
	priors   []uint8  // costs of a list's partner
	job      demap.Job
	levels   [256 * tile]int16
}

// coordinates returns the received values and fades of count points.
func (in *input) coordinates(first, count int) (received, fades []float32) {
	n := in.job.Dimension
	if !in.faded {
		return in.received[first*n:][:count*n], in.fades[:count*n]
	}
	return in.received[first*n:][:count*n], in.fades[first*n:][:count*n]
}

// A list is the exact demapper: it sums over all points of the coset.
type list struct {
	values         int
	groups, layers int       // values of the partner, and points for each pair of values
	block, stride  int       // floats for demap.Width values, and for a coset
	points         []float32 // by coset, block, group, layer, coordinate, value
	partnered      bool
}

// maxListVectors bounds the vector loads that a list takes for one point.
const maxListVectors = 1100

func blocksOf(values int) int { return (values + demap.Width - 1) / demap.Width }

func (s *state) cosets() int {
	cosets := 1
	for _, v := range s.given {
		cosets *= v.size
	}
	return cosets
}

func (p *planner) listFits(s *state, target variable) bool {
	shape := p.codec.shape
	return shape.table != nil &&
		shape.size()/s.cosets()/target.size*blocksOf(target.size)*shape.dimension <= maxListVectors
}

func (p *planner) newList(s *state, target variable, partner *variable) *list {
	shape := p.codec.shape
	n := shape.dimension
	l := &list{values: target.size, groups: 1, partnered: partner != nil}
	if l.partnered {
		l.groups = partner.size
	}
	l.layers = shape.size() / (s.cosets() * l.values * l.groups)
	l.block = l.groups * l.layers * n * demap.Width
	l.stride = blocksOf(l.values) * l.block
	l.points = make([]float32, s.cosets()*l.stride)
	p.bytes += 4 * len(l.points)

	filled := make([]int, s.cosets()*l.groups*l.values)
	symbols := make([]int, len(p.codec.lanes))
	for index := range shape.size() {
		rest := index
		for i, lane := range p.codec.lanes {
			symbols[i], rest = rest%lane.size, rest/lane.size
		}
		coset, group, value := 0, 0, target.of(symbols)
		for i := len(s.given) - 1; i >= 0; i-- {
			coset = coset*s.given[i].size + s.given[i].of(symbols)
		}
		if l.partnered {
			group = partner.of(symbols)
		}
		layer := &filled[(coset*l.groups+group)*l.values+value]
		at := l.offset(coset, group*l.layers+*layer, value, n)
		for d, x := range shape.table[index*n:][:n] {
			l.points[at+d*demap.Width] = x
		}
		*layer++
	}
	return l
}

// offset locates a candidate's first coordinate. Layers count on through the groups.
func (l *list) offset(coset, layer, value, dimension int) int {
	return coset*l.stride + value/demap.Width*l.block + layer*dimension*demap.Width + value%demap.Width
}

var noPriors [tile]uint8

func (l *list) demap(costs []uint8, in *input, first int) {
	job := &in.job
	job.Received, job.Fades = in.coordinates(first, tile)
	job.Choice = (*[tile]uint16)(in.cosets[first:])
	job.Stride, job.Groups, job.Layers, job.Priors = l.stride, l.groups, l.layers, noPriors[:]
	if l.partnered {
		job.Priors = in.priors[first*l.groups:]
	}
	for b := range blocksOf(l.values) {
		job.Lists = l.points[b*l.block:]
		demap.Levels((*[demap.Width * tile]int16)(in.levels[b*demap.Width*tile:]), job)
	}
	demap.Costs(costs, in.levels[:])
}
