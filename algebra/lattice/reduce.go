package lattice

import (
	"math/big"

	"github.com/licast/licast/algebra/internal/zmat"
)

// Reduce returns a basis of short, nearly orthogonal vectors for the lattice
// that the independent rows span. It is the LLL algorithm with δ = 0.99.
func (f *Form) Reduce(rows [][]*big.Int) [][]*big.Int {
	basis, _ := f.reduce(rows)
	return basis
}

func (f *Form) reduce(rows zmat.Matrix) (zmat.Matrix, *reducer) {
	r := newReducer(zmat.Mul(zmat.Mul(rows, f.gram), zmat.Transpose(rows)))
	if !r.definite() {
		panic("lattice: the rows are not independent")
	}
	r.run()
	return zmat.Mul(r.change, rows), r
}

// reducer is de Weger's integer LLL: with every Gram-Schmidt quantity scaled by
// a leading minor, all divisions are exact.
type reducer struct {
	minor  zmat.Vector // minor[i] is the Gram determinant of the first i vectors
	lambda zmat.Matrix // lambda[i][j] is mu[i][j] times minor[j+1]
	change zmat.Matrix // the present basis in terms of the first
	a, b   big.Int
}

func newReducer(gram zmat.Matrix) *reducer {
	n := len(gram)
	r := &reducer{minor: zmat.Zero(n + 1), change: zmat.Identity(n)}
	r.minor[0].SetInt64(1)
	for i := 0; i < n && r.minor[i].Sign() > 0; i++ {
		r.lambda = append(r.lambda, zmat.Zero(i+1))
		for j, u := range r.lambda[i] {
			u.Set(gram[i][j])
			for k := range j {
				r.a.Mul(r.minor[k+1], u)
				u.Quo(r.a.Sub(&r.a, r.b.Mul(r.lambda[i][k], r.lambda[j][k])), r.minor[k])
			}
		}
		r.minor[i+1].Set(r.lambda[i][i])
	}
	return r
}

func (r *reducer) definite() bool { return r.minor[len(r.minor)-1].Sign() > 0 }

func (r *reducer) run() {
	for k := 1; k < len(r.change); {
		r.shorten(k, k-1)
		if r.swap(k) {
			k = max(k-1, 1)
			continue
		}
		for j := k - 2; j >= 0; j-- {
			r.shorten(k, j)
		}
		k++
	}
}

// shorten subtracts from vector k the nearest multiple of vector j.
func (r *reducer) shorten(k, j int) {
	lambda, minor := r.lambda[k][j], r.minor[j+1]
	if r.a.Lsh(lambda, 1).CmpAbs(minor) <= 0 {
		return
	}
	multiple := new(big.Int).Div(r.a.Add(&r.a, minor), r.b.Lsh(minor, 1))
	multiple.Neg(multiple)
	zmat.AddScaled(r.change[k], multiple, r.change[j])
	zmat.AddScaled(r.lambda[k], multiple, r.lambda[j][:j])
	lambda.Add(lambda, r.a.Mul(multiple, minor))
}

// swap exchanges vectors k-1 and k if that shrinks minor[k] by over 1%.
func (r *reducer) swap(k int) bool {
	lambda := r.lambda[k][k-1]
	minor := new(big.Int).Mul(r.minor[k-1], r.minor[k+1])
	minor.Quo(minor.Add(minor, r.a.Mul(lambda, lambda)), r.minor[k])
	if r.a.Mul(minor, big.NewInt(100)).Cmp(r.b.Mul(r.minor[k], big.NewInt(99))) >= 0 {
		return false
	}
	r.change[k-1], r.change[k] = r.change[k], r.change[k-1]
	for j := range k - 1 {
		r.lambda[k-1][j], r.lambda[k][j] = r.lambda[k][j], r.lambda[k-1][j]
	}
	var old big.Int
	for _, row := range r.lambda[k+1:] {
		old.Set(row[k])
		r.a.Mul(r.minor[k+1], row[k-1])
		row[k].Quo(r.a.Sub(&r.a, r.b.Mul(lambda, &old)), r.minor[k])
		r.a.Mul(minor, &old)
		row[k-1].Quo(r.a.Add(&r.a, r.b.Mul(lambda, row[k])), r.minor[k+1])
	}
	r.minor[k] = minor
	return true
}
