package numberfield

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/licast/licast/algebra/internal/expr"
	"github.com/licast/licast/algebra/internal/zmat"
)

// Parse returns the field that text describes: a polynomial in one letter, such
// as "x^2+5" or "t**3 - t - 1", or one of these names.
//
//	Q                            x = 0
//	Q(sqrt(-5)), Q(i), Z[i]      x is that square root
//	Q(zeta5), Z[w]               x is that root of unity
//	Q(zeta7)+, Q(zeta7+1/zeta7)  x = zeta + 1/zeta
//	tower2, ..., tower16         see Tower
func Parse(text string) (*Field, error) {
	p, name, err := parsePolynomial(expr.Normalize(text))
	var f *Field
	if err == nil {
		f, err = New(p)
	}
	if err != nil {
		return nil, fmt.Errorf("field %.60q: %w", text, err)
	}
	f.names = append(f.names, name)
	return f, nil
}

func parsePolynomial(text string) (p polynomial, variable string, err error) {
	if p, named, err := namedPolynomial(text); named {
		return p, "x", err
	}
	value, err := expr.Algebra{
		Dimension: MaxDegree + 1,
		Mul: func(a, b zmat.Vector) (zmat.Vector, error) {
			product := polynomial(a).mul(b)
			if !zmat.IsZero(product[MaxDegree+1:]) {
				return nil, errDegree
			}
			return product[:MaxDegree+1], nil
		},
		Name: func(name string) (expr.Value, error) {
			if len([]rune(name)) > 1 || variable != "" && name != variable {
				return expr.Value{}, fmt.Errorf("unknown name %.20q: write a polynomial in one letter, such as x^2+5, or Q(sqrt(-5)) or Q(zeta5)", name)
			}
			variable = name
			return expr.Whole(zmat.Identity(MaxDegree + 1)[1]), nil
		},
	}.Eval(strings.TrimSuffix(strings.TrimSuffix(text, "= 0"), "=0"))
	if err == nil && !zmat.IsOne(value.Denominator) {
		err = errors.New("the polynomial's coefficients must be integers")
	}
	return value.Numerators, variable, err
}

// namedPolynomial reports whether text names a field, and if so its polynomial.
func namedPolynomial(text string) (p polynomial, named bool, err error) {
	// Brackets say nothing in a name: Q(sqrt(-5)) is qsqrt-5.
	name := strings.NewReplacer(" ", "", "(", "", ")", "", "[", "", "]", "").Replace(text)
	switch name {
	case "q", "qq", "z", "integers", "rationals":
		return zmat.Of(0, 1), true, nil
	case "qi", "zi", "gaussian":
		return zmat.Of(1, 0, 1), true, nil
	case "qw", "zw", "eisenstein":
		return zmat.Of(1, 1, 1), true, nil
	}
	if !strings.Contains(name, "sqrt") && !strings.Contains(name, "zeta") && !strings.Contains(name, "tower") {
		return nil, false, nil
	}
	match := regexp.MustCompile(`^(?:qq?|z)?(sqrt|zeta|tower)(-?[0-9]{1,70})(.*)$`).FindStringSubmatch(name)
	if match == nil {
		return nil, false, nil
	}
	family, digits, suffix := match[1], match[2], match[3]
	number, _ := strconv.Atoi(digits) // saturates, which is past every limit
	root := "zeta" + digits
	switch {
	case family == "sqrt" && suffix == "":
		d, _ := new(big.Int).SetString(digits, 10)
		p = polynomial{d.Neg(d), new(big.Int), big.NewInt(1)}
	case family == "tower" && suffix == "":
		p, err = towerPolynomial(max(number, -number))
	case family == "zeta" && suffix == "":
		p, err = cyclotomicPolynomial(number, false)
	case family == "zeta" && slices.Contains([]string{"+", "^+", "real", "+1/" + root, "+" + root + "^-1"}, suffix):
		p, err = cyclotomicPolynomial(number, true)
	default:
		return nil, false, nil
	}
	return p, true, err
}

// ParseElement reads an algebraic integer written in terms of x. In a quadratic
// field it may use square roots, as in "(1+sqrt(-7))/2" or "2+i"; in a
// cyclotomic field, zeta; and w is the cube root of unity.
func (f *Field) ParseElement(text string) (Element, error) {
	value, err := f.algebra().Eval(text)
	if err != nil {
		return nil, err
	}
	return f.integral(value)
}

// ParseIdeal reads a list of generators, such as "(7, x+3)" or "2+i".
func (f *Field) ParseIdeal(text string) (*Ideal, error) {
	values, err := f.algebra().EvalList(text)
	if err != nil {
		return nil, err
	}
	if len(values) > MaxDegree+1 {
		return nil, fmt.Errorf("the number of generators is past the limit of %d", MaxDegree+1)
	}
	generators := make([]Element, len(values))
	for i, value := range values {
		if generators[i], err = f.integral(value); err != nil {
			return nil, err
		}
	}
	return f.Ideal(generators...)
}

func (f *Field) integral(value expr.Value) (Element, error) {
	scaled := zmat.Combine(value.Numerators, f.ring.powers)
	if !zmat.IsZero(zmat.Mod(scaled, value.Denominator)) {
		return nil, fmt.Errorf("(%.60s)/%.20s is not an algebraic integer", polynomial(value.Numerators), value.Denominator.String())
	}
	return zmat.Divide(scaled, value.Denominator), nil
}

func (f *Field) algebra() expr.Algebra {
	return expr.Algebra{
		Dimension: f.Degree(),
		Mul:       func(a, b zmat.Vector) (zmat.Vector, error) { return f.ring.p.mulMod(a, b), nil },
		Name:      f.lookUp,
	}
}

func (f *Field) lookUp(name string) (expr.Value, error) {
	p := f.ring.p
	if name == "x" || slices.Contains(f.names, name) || f.isRootOfUnity(name) {
		return expr.Whole(p.mulMod(zmat.Of(0, 1), zmat.Of(1))), nil
	}
	radicand := map[string]string{"i": "sqrt-1", "w": "sqrt-3"}[name]
	if radicand == "" {
		radicand = name
	}
	digits, isRoot := strings.CutPrefix(radicand, "sqrt")
	d, isNumber := new(big.Int).SetString(digits, 10)
	if !isRoot || !isNumber || p.degree() != 2 {
		return expr.Value{}, fmt.Errorf("unknown name %.20q: write elements in terms of x, a root of %.60s", name, p)
	}
	// 2x + p[1] is the square root of the polynomial's discriminant.
	discriminant := p.discriminant()
	square := new(big.Int).Mul(d, discriminant)
	scale := new(big.Int).Sqrt(new(big.Int).Abs(square))
	if new(big.Int).Mul(scale, scale).Cmp(square) != 0 {
		return expr.Value{}, fmt.Errorf("%.20s is not in the field of %.60s", name, p)
	}
	root := expr.Value{
		Numerators:  zmat.Scale(zmat.Vector{p[1], big.NewInt(2)}, scale),
		Denominator: new(big.Int).Abs(discriminant),
	}
	if name == "w" {
		root.Numerators[0].Sub(root.Numerators[0], root.Denominator)
		root.Denominator.Lsh(root.Denominator, 1)
	}
	return root, nil
}

// isRootOfUnity reports whether name is "zeta" or "zetaM", and x is that.
func (f *Field) isRootOfUnity(name string) bool {
	digits, ok := strings.CutPrefix(name, "zeta")
	for m := 1; ok && m <= maxConductor; m++ {
		if digits != "" && digits != strconv.Itoa(m) {
			continue
		}
		if p, err := cyclotomicPolynomial(m, false); err == nil && zmat.Compare(p, f.ring.p) == 0 {
			return true
		}
	}
	return false
}
