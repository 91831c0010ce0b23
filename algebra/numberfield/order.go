package numberfield

import (
	"math/big"

	"github.com/licast/licast/algebra/internal/zmat"
)

// order is a subring of the integers of Q[x]/(p), with a basis.
type order struct {
	p           polynomial
	numerators  zmat.Matrix // basis element i is this polynomial in x over the denominator
	denominator *big.Int
	powers      zmat.Matrix   // the coordinates of 1, x, x^2, ...
	products    []zmat.Matrix // products[i][j] is basis element i times j
}

func newOrder(p polynomial, numerators zmat.Matrix, denominator *big.Int, powers zmat.Matrix) *order {
	n := p.degree()
	o := &order{p: p, numerators: numerators, denominator: denominator, powers: powers}
	square := new(big.Int).Mul(denominator, denominator)
	for i := range n {
		o.products = append(o.products, make(zmat.Matrix, n))
		for j := range i + 1 {
			product := zmat.Divide(zmat.Combine(p.mulMod(numerators[i], numerators[j]), powers), square)
			o.products[i][j], o.products[j][i] = product, product
		}
	}
	return o
}

// triangularOrder returns the order that the rows span, over a denominator.
func triangularOrder(p polynomial, rows zmat.Matrix, denominator *big.Int) *order {
	common := zmat.Content(denominator, rows...)
	numerators := make(zmat.Matrix, len(rows))
	for i, row := range rows {
		numerators[i] = zmat.Divide(row, common)
	}
	denominator = new(big.Int).Quo(denominator, common)
	numerators = zmat.Hermite(numerators, p.degree(), denominator)
	powers := zmat.Scalar(p.degree(), denominator)
	for i, power := range powers {
		powers[i] = zmat.Solve(numerators, power)
	}
	return newOrder(p, numerators, denominator, powers)
}

// rebased returns the same order on the basis with these coordinates.
func (o *order) rebased(basis zmat.Matrix) *order {
	inverse, sign := zmat.Inverse(basis)
	for i, row := range inverse {
		inverse[i] = zmat.Scale(row, sign)
	}
	return newOrder(o.p, zmat.Mul(basis, o.numerators), o.denominator, zmat.Mul(o.powers, inverse))
}

func (o *order) degree() int { return len(o.powers) }

func (o *order) one() zmat.Vector { return o.powers[0] }

// multiples returns a times each basis element.
func (o *order) multiples(a zmat.Vector) zmat.Matrix {
	rows := make(zmat.Matrix, o.degree())
	for i := range rows {
		rows[i] = zmat.Combine(a, o.products[i])
	}
	return rows
}

func (o *order) mul(a, b zmat.Vector) zmat.Vector {
	sum := zmat.Zero(o.degree())
	var weight big.Int
	for i, row := range o.products {
		for j, product := range row {
			zmat.AddScaled(sum, weight.Mul(a[i], b[j]), product)
		}
	}
	return sum
}

// modulo returns the order with its products reduced, for arithmetic modulo q.
func (o *order) modulo(q *big.Int) *order {
	reduced := *o
	reduced.products = make([]zmat.Matrix, o.degree())
	for i, row := range o.products {
		for _, product := range row {
			reduced.products[i] = append(reduced.products[i], zmat.Mod(product, q))
		}
	}
	return &reduced
}

// power returns a^exponent modulo q, for a positive exponent.
func (o *order) power(a zmat.Vector, exponent, q *big.Int) zmat.Vector {
	power := a
	for bit := exponent.BitLen() - 2; bit >= 0; bit-- {
		if power = zmat.Mod(o.mul(power, power), q); exponent.Bit(bit) == 1 {
			power = zmat.Mod(o.mul(power, a), q)
		}
	}
	return power
}

// frobenius returns the matrix of a -> a^p, which is linear modulo the prime p.
func (o *order) frobenius(p *big.Int) zmat.Matrix {
	rows := zmat.Identity(o.degree())
	for i, row := range rows {
		rows[i] = o.power(row, p, p)
	}
	return rows
}

// radical returns the elements of which a power is a multiple of q, in Hermite
// form. q is a prime, or has no prime factor up to the degree and is treated as
// one; then a divisor may turn up instead.
func (o *order) radical(q *big.Int) (radical zmat.Matrix, divisor *big.Int) {
	n := o.degree()
	var annihilator zmat.Matrix
	if q.Cmp(big.NewInt(int64(n))) > 0 {
		annihilator = o.traceForm()
	} else {
		step := o.frobenius(q)
		annihilator = step
		for reach := q.Int64(); reach < int64(n); reach *= q.Int64() {
			annihilator = zmat.Mul(annihilator, step)
		}
	}
	kernel, divisor := zmat.KernelMod(annihilator, q)
	return zmat.Hermite(kernel, n, q), divisor
}

// traceForm returns the traces of the products of the basis elements.
func (o *order) traceForm() zmat.Matrix {
	traces := zmat.Zero(o.degree())
	for i, row := range o.products {
		for j, product := range row {
			traces[i].Add(traces[i], product[j])
		}
	}
	form := make(zmat.Matrix, o.degree())
	for i, row := range o.products {
		for _, product := range row {
			form[i] = append(form[i], zmat.Dot(product, traces))
		}
	}
	return form
}
