// Package zmat is exact linear algebra over the integers.
//
// A matrix is a list of row vectors. Functions never change their arguments,
// and a result may share entries with them, so entries are read-only.
package zmat

import (
	"math/big"
	"slices"
)

// Vector is a row of integers.
type Vector = []*big.Int

// Matrix is a list of rows of equal length.
type Matrix = [][]*big.Int

// Zero returns a vector of n zeros, which the caller may change in place.
func Zero(n int) Vector {
	store := make([]big.Int, n)
	v := make(Vector, n)
	for i := range v {
		v[i] = &store[i]
	}
	return v
}

// Scalar returns c times the n by n identity.
func Scalar(n int, c *big.Int) Matrix {
	m := make(Matrix, n)
	for i := range m {
		m[i] = Zero(n)
		m[i][i].Set(c)
	}
	return m
}

// Identity returns the n by n identity.
func Identity(n int) Matrix { return Scalar(n, big.NewInt(1)) }

// Of converts machine integers.
func Of(values ...int64) Vector {
	v := Zero(len(values))
	for i, value := range values {
		v[i].SetInt64(value)
	}
	return v
}

// Int64s converts a matrix whose entries are known to fit.
func Int64s(m Matrix) [][]int64 {
	rows := make([][]int64, len(m))
	for i, row := range m {
		rows[i] = make([]int64, len(row))
		for j, entry := range row {
			rows[i][j] = entry.Int64()
		}
	}
	return rows
}

// IsZero reports whether every entry is zero.
func IsZero(v Vector) bool {
	return !slices.ContainsFunc(v, func(x *big.Int) bool { return x.Sign() != 0 })
}

// IsOne reports whether x is 1.
func IsOne(x *big.Int) bool { return x.IsInt64() && x.Int64() == 1 }

// Compare orders vectors by their first unequal entry.
func Compare(a, b Vector) int { return slices.CompareFunc(a, b, (*big.Int).Cmp) }

// Equal reports whether two matrices have the same entries.
func Equal(a, b Matrix) bool { return slices.CompareFunc(a, b, Compare) == 0 }

// Bits returns the length of the longest entry.
func Bits(rows ...Vector) int {
	bits := 0
	for _, row := range rows {
		for _, entry := range row {
			bits = max(bits, entry.BitLen())
		}
	}
	return bits
}

// each applies an operation of big.Int between every entry and c.
func each(v Vector, c *big.Int, operation func(z, x, y *big.Int) *big.Int) Vector {
	result := Zero(len(v))
	for i, entry := range v {
		operation(result[i], entry, c)
	}
	return result
}

// Scale returns c times v.
func Scale(v Vector, c *big.Int) Vector { return each(v, c, (*big.Int).Mul) }

// Divide returns v over c, which must divide every entry.
func Divide(v Vector, c *big.Int) Vector { return each(v, c, (*big.Int).Quo) }

// Mod returns the entries modulo c, from 0 to c-1.
func Mod(v Vector, c *big.Int) Vector { return each(v, c, (*big.Int).Mod) }

// Add returns a + b.
func Add(a, b Vector) Vector { return Combine(Of(1, 1), Matrix{a, b}) }

// Sub returns a - b.
func Sub(a, b Vector) Vector { return Combine(Of(1, -1), Matrix{a, b}) }

// Content returns the greatest common divisor of c and every entry.
func Content(c *big.Int, rows ...Vector) *big.Int {
	divisor := new(big.Int).Abs(c)
	for _, row := range rows {
		for _, entry := range row {
			divisor.GCD(nil, nil, divisor, entry)
		}
	}
	return divisor
}

// Dot returns the sum of the products of like entries.
func Dot(a, b Vector) *big.Int {
	var sum, product big.Int
	for i := range a {
		sum.Add(&sum, product.Mul(a[i], b[i]))
	}
	return &sum
}

// AddScaled adds c times v to sum, in place.
func AddScaled(sum Vector, c *big.Int, v Vector) {
	if c.Sign() == 0 {
		return
	}
	var product big.Int
	for j, entry := range v {
		if entry.Sign() != 0 {
			sum[j].Add(sum[j], product.Mul(c, entry))
		}
	}
}

// Combine returns the sum of weights[i] times rows[i].
func Combine(weights Vector, rows Matrix) Vector {
	sum := Zero(len(rows[0]))
	for i, weight := range weights {
		AddScaled(sum, weight, rows[i])
	}
	return sum
}

// Mul returns the product of two matrices.
func Mul(a, b Matrix) Matrix {
	product := make(Matrix, len(a))
	for i, row := range a {
		product[i] = Combine(row, b)
	}
	return product
}

// Transpose exchanges rows and columns.
func Transpose(m Matrix) Matrix {
	t := make(Matrix, len(m[0]))
	for _, row := range m {
		for j, entry := range row {
			t[j] = append(t[j], entry)
		}
	}
	return t
}

// RoundShift returns the integer nearest to x / 2^bits; halves go up.
func RoundShift(x *big.Int, bits uint) *big.Int {
	if bits == 0 {
		return x
	}
	z := new(big.Int).Rsh(x, bits-1)
	return z.Rsh(z.Add(z, big.NewInt(1)), 1)
}

// Float returns the float64 nearest to x / 2^bits.
func Float(x *big.Int, bits uint) float64 {
	f := new(big.Float).SetInt(x)
	value, _ := f.SetMantExp(f, -int(bits)).Float64()
	return value
}

// Ratio returns a / b as a float64.
func Ratio(a, b *big.Int) float64 {
	value, _ := new(big.Float).SetPrec(53).Quo(new(big.Float).SetInt(a), new(big.Float).SetInt(b)).Float64()
	return value
}
