package zmat

import (
	"math/big"
	"slices"
)

// Hermite returns the normal form of the lattice spanned by the rows and by
// modulus times Z^n: lower triangular, with each entry from 0 to below the
// diagonal entry of its column. Equal lattices have equal forms.
func Hermite(rows Matrix, n int, modulus *big.Int) Matrix {
	h := Scalar(n, modulus)
	var quotient, remainder big.Int
	for _, row := range rows {
		v := Mod(row, modulus)
		for j := n - 1; j >= 0; j-- {
			if v[j].Mod(v[j], modulus).Sign() == 0 {
				continue
			}
			if quotient.QuoRem(v[j], h[j][j], &remainder); remainder.Sign() == 0 {
				AddScaled(v, quotient.Neg(&quotient), h[j])
				continue
			}
			var a, b big.Int
			divisor := new(big.Int).GCD(&a, &b, h[j][j], v[j])
			pair := Matrix{h[j], v}
			cancel := Divide(Vector{new(big.Int).Neg(v[j]), h[j][j]}, divisor)
			h[j], v = Mod(Combine(Vector{&a, &b}, pair), modulus), Combine(cancel, pair)
		}
	}
	for i := range h {
		h[i] = slices.Concat(Remainder(h[:i], h[i][:i]), h[i][i:])
	}
	return h
}

// divideTriangular writes v as weights times h plus a least remainder.
func divideTriangular(h Matrix, v Vector) (weights, remainder Vector) {
	weights, remainder = Zero(len(h)), Scale(v, big.NewInt(1))
	var negative big.Int
	for j := len(h) - 1; j >= 0; j-- {
		weights[j].Div(remainder[j], h[j][j])
		AddScaled(remainder, negative.Neg(weights[j]), h[j][:j+1])
	}
	return weights, remainder
}

// Remainder returns the standard member of v's coset of the lattice with
// Hermite form h. It is zero if v is in the lattice.
func Remainder(h Matrix, v Vector) Vector {
	_, remainder := divideTriangular(h, v)
	return remainder
}

// Solve returns the coordinates of a member of the lattice with lower
// triangular basis h.
func Solve(h Matrix, v Vector) Vector {
	weights, _ := divideTriangular(h, v)
	return weights
}

// Index returns the determinant of a triangular matrix.
func Index(h Matrix) *big.Int {
	index := big.NewInt(1)
	for i := range h {
		index.Mul(index, h[i][i])
	}
	return index
}
