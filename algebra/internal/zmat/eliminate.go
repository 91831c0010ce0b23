package zmat

import (
	"math/big"
	"slices"
)

// eliminate runs Bareiss's fraction-free elimination on the first n columns,
// also above the diagonal if asked. It returns nil if their rank is below n.
// Row exchanges are paired with a change of sign, so determinants are kept.
func eliminate(m Matrix, n int, above bool) Matrix {
	m = slices.Clone(m)
	for i, row := range m {
		m[i] = Scale(row, big.NewInt(1)) // a copy to work on in place
	}
	previous := big.NewInt(1)
	var product, cross, remainder big.Int
	for k := range n {
		offset := slices.IndexFunc(m[k:], func(row Vector) bool { return row[k].Sign() != 0 })
		if offset < 0 {
			return nil
		}
		if offset > 0 {
			m[k], m[k+offset] = Scale(m[k+offset], big.NewInt(-1)), m[k]
		}
		for i, row := range m {
			if i == k || i < k && !above {
				continue
			}
			// Columns up to k are not read again, so they are left as they are.
			for j := k + 1; j < len(row); j++ {
				product.Sub(product.Mul(m[k][k], row[j]), cross.Mul(row[k], m[k][j]))
				row[j].QuoRem(&product, previous, &remainder)
			}
		}
		previous = m[k][k]
	}
	return m
}

// Det returns the determinant of a square matrix.
func Det(m Matrix) *big.Int {
	n := len(m)
	if m = eliminate(m, n, false); m == nil {
		return new(big.Int)
	}
	return m[n-1][n-1]
}

// IndexMultiple returns a positive multiple of the index of the lattice that
// the rows span, or 0 if they do not have full rank. Spare rows make it smaller.
func IndexMultiple(m Matrix) *big.Int {
	n := len(m[0])
	if len(m) < n {
		return new(big.Int)
	}
	if m = eliminate(m, n, false); m == nil {
		return new(big.Int)
	}
	// What is left in the last column are determinants of n of the rows.
	return Content(new(big.Int), Transpose(m[n-1:])[n-1])
}

// Inverse returns the inverse of a non-singular matrix as numerators over its
// determinant.
func Inverse(m Matrix) (numerators Matrix, determinant *big.Int) {
	n := len(m)
	wide := Identity(n)
	for i := range wide {
		wide[i] = slices.Concat(m[i], wide[i])
	}
	wide = eliminate(wide, n, true)
	for _, row := range wide {
		numerators = append(numerators, row[n:])
	}
	return numerators, wide[n-1][n-1]
}

// KernelMod returns a basis of the weights that combine the rows to zero modulo
// q. If q is composite, the elimination may find a proper divisor of it instead.
func KernelMod(rows Matrix, q *big.Int) (kernel Matrix, divisor *big.Int) {
	type pivot struct {
		column int
		row    Vector // 1 in that column
	}
	var pivots []pivot
	identity := Identity(len(rows))
	for i, row := range rows {
		width := len(row)
		v := Mod(slices.Concat(row, identity[i]), q)
		for _, p := range pivots {
			factor := new(big.Int).Neg(v[p.column])
			AddScaled(v, factor.Mod(factor, q), p.row)
		}
		v = Mod(v, q)
		column := slices.IndexFunc(v[:width], func(x *big.Int) bool { return x.Sign() != 0 })
		if column < 0 {
			kernel = append(kernel, v[width:])
			continue
		}
		inverse := new(big.Int).ModInverse(v[column], q)
		if inverse == nil {
			return nil, new(big.Int).GCD(nil, nil, v[column], q)
		}
		pivots = append(pivots, pivot{column, Mod(Scale(v, inverse), q)})
	}
	return kernel, nil
}
