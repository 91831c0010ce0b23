package numberfield

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/licast/licast/algebra/internal/zmat"
)

// polynomial lists integer coefficients, constant first.
type polynomial zmat.Vector

func (p polynomial) degree() int { return len(p) - 1 }

// trimmed drops leading zeros; the zero polynomial has degree -1.
func (p polynomial) trimmed() polynomial {
	for len(p) > 0 && p[len(p)-1].Sign() == 0 {
		p = p[:len(p)-1]
	}
	return p
}

func (p polynomial) mul(q polynomial) polynomial {
	product := zmat.Zero(len(p) + len(q) - 1)
	for i, coefficient := range p {
		zmat.AddScaled(product[i:], coefficient, q)
	}
	return product
}

// divide divides by a monic polynomial. The remainder has exactly as many
// coefficients as the divisor's degree.
func (p polynomial) divide(divisor polynomial) (quotient, remainder polynomial) {
	n := divisor.degree()
	rest := zmat.Zero(max(len(p), n))
	zmat.AddScaled(rest, big.NewInt(1), p)
	for i := len(rest) - 1; i >= n; i-- {
		zmat.AddScaled(rest[i-n:], new(big.Int).Neg(rest[i]), divisor[:n])
	}
	return rest[n:], rest[:n]
}

// mulMod returns a times b modulo the monic polynomial p.
func (p polynomial) mulMod(a, b polynomial) polynomial {
	_, remainder := a.mul(b).divide(p)
	return remainder
}

// discriminant of a monic polynomial: the determinant of the traces of x^(i+j),
// which Newton's identities give.
func (p polynomial) discriminant() *big.Int {
	n := p.degree()
	traces := zmat.Zero(2*n - 1)
	traces[0].SetInt64(int64(n))
	for k := 1; k < len(traces); k++ {
		terms := min(k-1, n)
		sum := zmat.Dot(p[n-terms:n], traces[k-terms:k])
		if k <= n {
			sum.Add(sum, new(big.Int).Mul(big.NewInt(int64(k)), p[n-k]))
		}
		traces[k].Neg(sum)
	}
	form := make(zmat.Matrix, n)
	for i := range form {
		form[i] = traces[i : i+n]
	}
	return zmat.Det(form)
}

// String writes the polynomial as in "x^3-2*x+1".
func (p polynomial) String() string {
	var b strings.Builder
	for power, coefficient := range slices.Backward(p) {
		if coefficient.Sign() == 0 {
			continue
		}
		term := fmt.Sprintf("%+d", coefficient)
		if power > 0 {
			if coefficient.BitLen() == 1 {
				term = term[:1] + "x"
			} else {
				term += "*x"
			}
		}
		if power > 1 {
			term += fmt.Sprint("^", power)
		}
		b.WriteString(term)
	}
	if b.Len() == 0 {
		return "0"
	}
	return strings.TrimPrefix(b.String(), "+")
}
