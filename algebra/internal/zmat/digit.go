package zmat

import (
	"math/big"
	"slices"
)

// MaxRadix keeps the product of two digits within an int64.
const MaxRadix = 1<<31 - 1

// Digit is an additive map from Z^n to the integers modulo Radix.
type Digit struct {
	Radix   int64
	Weights []int64 // the images of the unit vectors, from 0 to Radix-1
}

// Of returns the image of x.
func (d Digit) Of(x []int64) int64 {
	var sum int64
	for i, weight := range d.Weights {
		if sum += x[i] % d.Radix * weight; sum > 1<<61 || sum < -1<<61 {
			sum %= d.Radix
		}
	}
	if sum %= d.Radix; sum < 0 {
		sum += d.Radix
	}
	return sum
}

// OfBig returns the image of x.
func (d Digit) OfBig(x Vector) int64 {
	sum := Dot(x, Of(d.Weights...))
	return sum.Mod(sum, big.NewInt(d.Radix)).Int64()
}

// On returns the same map in the coordinates of another basis.
func (d Digit) On(basis Matrix) Digit {
	weights := make([]int64, len(basis))
	for i, row := range basis {
		weights[i] = d.OfBig(row)
	}
	return Digit{d.Radix, weights}
}

// Exponent returns the least common multiple of the radices.
func Exponent(digits []Digit) *big.Int {
	exponent := big.NewInt(1)
	for _, d := range digits {
		radix := big.NewInt(d.Radix)
		exponent.Mul(exponent, radix.Quo(radix, Content(radix, Vector{exponent})))
	}
	return exponent
}

// Invert returns the Hermite form of the lattice in Z^n on which every digit is
// zero and, for each digit, a vector on which it is 1 and the others are 0.
// There are no such lifts, and ok is false, unless the digits are independent.
func Invert(digits []Digit, n int) (kernel, lifts Matrix, ok bool) {
	width := n + len(digits)
	graph := Identity(width)
	for k, d := range digits {
		graph[n+k][n+k].SetInt64(d.Radix)
		for i, weight := range d.Weights {
			graph[i][n+k].SetInt64(weight)
		}
	}
	h := Hermite(graph, width, Exponent(digits))
	ok = true
	for i, row := range h {
		if i < n {
			kernel = append(kernel, row[:n])
		} else {
			lifts = append(lifts, row[:n])
			ok = ok && IsOne(row[i])
		}
	}
	return kernel, lifts, ok
}

// Smith splits Z^n modulo the lattice with Hermite form h, of index at most
// MaxRadix, into independent digits. Each radix divides the next.
func Smith(h Matrix) []Digit {
	s := smith{a: Int64s(h), columns: Int64s(Identity(len(h))), index: Index(h).Int64()}
	var digits []Digit
	for t := range h {
		radix := s.isolate(t)
		if radix == 1 {
			continue
		}
		d := Digit{Radix: radix}
		for _, row := range s.columns {
			d.Weights = append(d.Weights, row[t]%radix)
		}
		digits = append(digits, d)
	}
	return digits
}

// smith diagonalises a, and repeats each column operation on columns. It works
// modulo the index, since the lattice holds every multiple of that.
type smith struct {
	a, columns [][]int64
	index      int64
}

func (s *smith) subtract(x *int64, quotient, y int64) {
	*x = ((*x-quotient*y)%s.index + s.index) % s.index
}

// isolate clears row and column t, and returns their diagonal entry.
func (s *smith) isolate(t int) int64 {
	for s.raiseLeast(t) {
		if !s.reduceByPivot(t) {
			continue
		}
		pivot := Content(big.NewInt(s.index), Of(s.a[t][t])).Int64()
		s.a[t][t] = pivot
		stray := slices.IndexFunc(s.a[t+1:], func(row []int64) bool {
			return slices.ContainsFunc(row, func(x int64) bool { return x%pivot != 0 })
		})
		if stray < 0 {
			return pivot
		}
		copy(s.a[t][t+1:], s.a[t+1+stray][t+1:])
	}
	return s.index
}

// raiseLeast moves the least non-zero entry left to (t, t), if there is one.
func (s *smith) raiseLeast(t int) bool {
	row, column := -1, -1
	for i := t; i < len(s.a); i++ {
		for j := t; j < len(s.a); j++ {
			if s.a[i][j] != 0 && (row < 0 || s.a[i][j] < s.a[row][column]) {
				row, column = i, j
			}
		}
	}
	if row < 0 {
		return false
	}
	s.a[t], s.a[row] = s.a[row], s.a[t]
	for _, r := range slices.Concat(s.a, s.columns) {
		r[t], r[column] = r[column], r[t]
	}
	return true
}

// reduceByPivot reports whether it left only zeros in row and column t.
func (s *smith) reduceByPivot(t int) bool {
	pivot, cleared := s.a[t][t], true
	for _, row := range s.a[t+1:] {
		quotient := row[t] / pivot
		for j := range row {
			s.subtract(&row[j], quotient, s.a[t][j])
		}
		cleared = cleared && row[t] == 0
	}
	for j := t + 1; j < len(s.a); j++ {
		quotient := s.a[t][j] / pivot
		for _, row := range slices.Concat(s.a, s.columns) {
			s.subtract(&row[j], quotient, row[t])
		}
		cleared = cleared && s.a[t][j] == 0
	}
	return cleared
}
