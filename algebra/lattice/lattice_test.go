package lattice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/licast/licast/algebra/internal/zmat"
)

func randomLattice(random *rand.Rand, n int) *Lattice {
	matrix := func() (m zmat.Matrix) {
		for range n {
			row := make([]int64, n)
			for j := range row {
				row[j] = random.Int64N(9) - 4
			}
			m = append(m, zmat.Of(row...))
		}
		return m
	}
	for {
		if form, err := NewForm(matrix(), 0); err == nil {
			if l, err := form.Span(matrix()); err == nil {
				return l
			}
		}
	}
}

// shortestNear tries x less every small combination of the reduced basis.
func shortestNear(l *Lattice, x []int64, skip func([]int64) bool) (vectors [][]int64) {
	const side = 9
	z, least := make([]int64, len(x)), int64(math.MaxInt64)
	for number := range int64(math.Pow(side, float64(len(x)))) {
		for i := range z {
			z[i], number = number%side-side/2, number/side
		}
		y := slices.Clone(x)
		l.subtract(y, z)
		if norm, _ := l.form.smallNorm(y); norm <= least && !skip(y) {
			if norm < least {
				vectors, least = nil, norm
			}
			vectors = append(vectors, y)
		}
	}
	slices.SortFunc(vectors, slices.Compare)
	return vectors
}

func TestSearchesEqualBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		n := 1 + trial%4
		l, origin := randomLattice(random, n), make([]int64, n)
		want := shortestNear(l, origin, func(x []int64) bool { return slices.Equal(x, origin) })
		if got := l.Shortest(); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("shortest of %v: %v, want %v", l.basis, got, want)
		}

		x, weights := make([]int64, n), make([]float64, n)
		inside := func(x []int64) bool { // one chosen weight is even
			l.Coordinates(weights, x)
			return int(math.Round(weights[trial/4%n]))%2 == 0
		}
		if got, want := l.ShortestOutside(inside), shortestNear(l, origin, inside); inside(got) || l.form.Norm(got).Cmp(l.form.Norm(want[0])) != 0 {
			t.Fatalf("shortest outside, of %v: %v, want %v", l.basis, got, want)
		}

		for j := range x {
			x[j] = random.Int64N(1 << 30)
		}
		searcher := l.NewSearcher()
		got := searcher.Least(x)
		if want := shortestNear(l, got[0], func([]int64) bool { return false }); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("least of %v modulo %v: %v, want %v", x, l.basis, got, want)
		}
		length2, _ := l.form.Norm(got[0]).Float64()
		l.Coordinates(weights, x)
		if _, distance2 := searcher.Closest(weights); math.Abs(distance2-length2) > 1e-3*(1+length2) {
			t.Fatalf("%v is %v from %v, want %v", x, distance2, l.basis, length2)
		}
	}
}

func TestDependentVectorsAreRefused(t *testing.T) {
	dependent := zmat.Matrix{zmat.Of(1, 2), zmat.Of(2, 4)}
	form, _ := NewForm(zmat.Identity(2), 0)
	if _, err := NewForm(dependent, 0); err == nil {
		t.Error("NewForm took them")
	}
	if _, err := form.Span(dependent); err == nil {
		t.Error("Span took them")
	}
}
