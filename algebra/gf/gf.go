// Package gf does arithmetic in the finite fields of up to 256 elements, which
// are the alphabets of coded messages.
//
// An element of the field with p^f elements is a polynomial in t of degree
// below f, written as the integer whose base-p digits are its coefficients.
// Addition is therefore digit by digit, and 0 to p-1 are the prime field.
package gf

import (
	"fmt"
	"slices"
	"sync"
)

// MaxOrder is the size of the largest field.
const MaxOrder = 256

// Element is a member of a Field, from 0 to its order less one.
type Element = uint8

// Field is a finite field. It is immutable and safe for concurrent use.
type Field struct {
	order, characteristic int
	modulus               []int
	sum, product          []Element // order by order
	negative, inverse     []Element
}

var fields [MaxOrder + 1]struct {
	once  sync.Once
	field *Field
}

// New returns the field with q elements. Calls with the same q return the same
// pointer.
func New(q int) (*Field, error) {
	if q > MaxOrder {
		return nil, fmt.Errorf("a field of %d elements is past the limit of %d", q, MaxOrder)
	}
	p, degree := primePower(q)
	if degree == 0 {
		return nil, fmt.Errorf("no field has %d elements: it is not a power of a prime", q)
	}
	slot := &fields[q]
	slot.once.Do(func() { slot.field = build(q, p, degree) })
	return slot.field, nil
}

// primePower writes q as p^degree. The degree is 0 if that is impossible.
func primePower(q int) (p, degree int) {
	if q < 2 {
		return 0, 0
	}
	for p = 2; q%p != 0; p++ {
	}
	for ; q%p == 0; q /= p {
		degree++
	}
	if q != 1 {
		return 0, 0
	}
	return p, degree
}

func build(q, p, degree int) *Field {
	f := &Field{
		order: q, characteristic: p,
		sum: make([]Element, q*q), product: make([]Element, q*q),
		negative: make([]Element, q), inverse: make([]Element, q),
	}
	for a := range q {
		for b := range q {
			sum := 0
			for place := 1; place < q; place *= p {
				sum += (a/place + b/place) % p * place
			}
			f.sum[a*q+b] = Element(sum)
			if sum == 0 {
				f.negative[a] = Element(b)
			}
		}
	}
	tail := 0
	for !f.multiplyModulo(Element(tail)) {
		tail++
	}
	for range degree {
		f.modulus = append(f.modulus, tail%p)
		tail /= p
	}
	f.modulus = append(f.modulus, 1)
	return f
}

// multiplyModulo fills in the products modulo t^degree + tail, and reports
// whether they make a field.
func (f *Field) multiplyModulo(tail Element) bool {
	q, p := f.order, f.characteristic
	for a := 1; a < q; a++ {
		row := f.product[a*q : (a+1)*q]
		for b := 1; b < q; b++ {
			if b%p != 0 {
				row[b] = f.Add(row[b-1], Element(a))
			} else {
				row[b] = f.timesT(row[b/p], tail)
			}
			if row[b] == 0 {
				return false
			}
			if row[b] == 1 {
				f.inverse[a] = Element(b)
			}
		}
	}
	return true
}

func (f *Field) timesT(a, tail Element) Element {
	shifted := int(a) * f.characteristic
	result := Element(shifted % f.order)
	for range shifted / f.order {
		result = f.Sub(result, tail)
	}
	return result
}

// Order returns the number of elements.
func (f *Field) Order() int { return f.order }

// Characteristic returns the prime of which the order is a power.
func (f *Field) Characteristic() int { return f.characteristic }

// Degree returns the number of base-p digits in an element.
func (f *Field) Degree() int { return len(f.modulus) - 1 }

// Modulus returns the coefficients, constant first, of the polynomial that t
// satisfies. It is the monic irreducible one that is least when read as a
// base-p number: t^2+t+1 for four elements.
func (f *Field) Modulus() []int { return slices.Clone(f.modulus) }

// Add returns a + b.
func (f *Field) Add(a, b Element) Element { return f.sum[int(a)*f.order+int(b)] }

// Sub returns a - b.
func (f *Field) Sub(a, b Element) Element { return f.Add(a, f.negative[b]) }

// Neg returns -a.
func (f *Field) Neg(a Element) Element { return f.negative[a] }

// Mul returns a times b.
func (f *Field) Mul(a, b Element) Element { return f.product[int(a)*f.order+int(b)] }

// Inv returns 1/a, or 0 for 0.
func (f *Field) Inv(a Element) Element { return f.inverse[a] }

// String names the field, as in "F7".
func (f *Field) String() string { return fmt.Sprintf("F%d", f.order) }
