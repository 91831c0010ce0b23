// Package expr evaluates formulas as people write them, such as "x**2 + 5",
// "(x^2-x)/2" or "3+2√-5", in any algebra over the rationals.
package expr

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"unicode"

	"github.com/licast/licast/algebra/internal/zmat"
)

// Limits that keep a hostile formula quick to refuse.
const (
	maxLength   = 4096 // bytes
	maxBits     = 2048 // of any intermediate number
	maxProducts = 1000
)

// Value is a member of an algebra, as coordinates over a common denominator.
// Coordinate 0 is the rational part.
type Value struct {
	Numerators  zmat.Vector
	Denominator *big.Int
}

// Whole returns the value with these integer coordinates.
func Whole(v zmat.Vector) Value { return Value{v, big.NewInt(1)} }

// Algebra gives formulas their meaning.
type Algebra struct {
	Dimension int
	Mul       func(a, b zmat.Vector) (zmat.Vector, error)
	// Name looks up a lower-case name, such as "x", "zeta5" or "sqrt-5".
	Name func(name string) (Value, error)
}

var spellings = strings.NewReplacer(
	"**", "^", "−", "-", "–", "-", "·", "*", "×", "*", "√", "sqrt", "ζ", "zeta", "ω", "w", "omega", "w", "θ", "t",
	"{", "(", "}", ")", "ℚ", "q", "ℤ", "z", "\\mathbb{q}", "q", "\\mathbb{z}", "z", "\\", "", "_", "", "\ufeff", "",
)

// Normalize returns text in lower case and ASCII spelling, with single spaces.
func Normalize(text string) string {
	var b strings.Builder
	raised := false
	for _, r := range spellings.Replace(strings.ToLower(text)) {
		digit := slices.Index([]rune("⁰¹²³⁴⁵⁶⁷⁸⁹"), r)
		if digit >= 0 {
			if !raised {
				b.WriteByte('^')
			}
			r = '0' + rune(digit)
		}
		if '₀' <= r && r <= '₉' {
			r += '0' - '₀'
		}
		raised = digit >= 0
		b.WriteRune(r)
	}
	return strings.Join(strings.Fields(b.String()), " ")
}

// Eval returns the value of one formula.
func (a Algebra) Eval(text string) (Value, error) {
	values, err := a.evalAll(Normalize(text))
	if err != nil {
		return Value{}, err
	}
	if len(values) != 1 {
		return Value{}, errors.New("expected one formula, not a list")
	}
	return values[0], nil
}

// EvalList returns the values of formulas between commas. The list may stand in
// round, square or angle brackets.
func (a Algebra) EvalList(text string) ([]Value, error) {
	return a.evalAll(unbracket(Normalize(text)))
}

func unbracket(text string) string {
	for _, pair := range [][2]string{{"(", ")"}, {"[", "]"}, {"<", ">"}, {"⟨", "⟩"}} {
		inner, opens := strings.CutPrefix(text, pair[0])
		inner, closes := strings.CutSuffix(inner, pair[1])
		// Without a comma, round brackets are simply part of the formula.
		if opens && closes && (pair[0] != "(" || strings.Contains(inner, ",")) && balanced(inner) {
			return inner
		}
	}
	return text
}

func balanced(text string) bool {
	depth := 0
	for _, r := range text {
		switch r {
		case '(':
			depth++
		case ')':
			if depth--; depth < 0 {
				return false
			}
		}
	}
	return true
}

func (a Algebra) evalAll(text string) ([]Value, error) {
	if len(text) > maxLength {
		return nil, fmt.Errorf("the formula is past the limit of %d characters", maxLength)
	}
	p := parser{Algebra: a, rest: text}
	values := []Value{p.sum()}
	for p.accept(",") {
		values = append(values, p.sum())
	}
	if p.rest != "" {
		p.unexpected()
	}
	return values, p.err
}

// parser descends recursively. Its first error sticks and ends the input.
type parser struct {
	Algebra
	rest     string
	products int
	err      error
}

func (p *parser) fail(err error) Value {
	if p.err == nil {
		p.err = err
	}
	p.rest = ""
	return p.constant(big.NewInt(1))
}

func (p *parser) unexpected() Value {
	if p.rest == "" {
		return p.fail(errors.New("the formula ends too early"))
	}
	return p.fail(fmt.Errorf("unexpected %.12q", p.rest))
}

func (p *parser) accept(token string) bool {
	rest, found := strings.CutPrefix(strings.TrimSpace(p.rest), token)
	p.rest = strings.TrimSpace(rest)
	return found
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// run consumes the leading characters of one kind.
func (p *parser) run(kind func(rune) bool) string {
	rest := strings.TrimLeftFunc(p.rest, kind)
	run := p.rest[:len(p.rest)-len(rest)]
	p.rest = rest
	return run
}

func (p *parser) constant(c *big.Int) Value {
	v := zmat.Zero(p.Dimension)
	v[0] = c
	return Whole(v)
}

func (p *parser) lowestTerms(numerators zmat.Vector, denominator *big.Int) Value {
	if max(zmat.Bits(numerators), denominator.BitLen()) > maxBits {
		return p.fail(fmt.Errorf("a number is past the limit of %d bits", maxBits))
	}
	common := zmat.Content(denominator, numerators)
	if denominator.Sign() < 0 {
		common.Neg(common)
	}
	return Value{zmat.Divide(numerators, common), new(big.Int).Quo(denominator, common)}
}

func (p *parser) sum() Value {
	sum := p.product()
	// The sign is left for the term to read.
	for strings.HasPrefix(p.rest, "+") || strings.HasPrefix(p.rest, "-") {
		term := p.product()
		sum = p.lowestTerms(
			zmat.Combine(zmat.Vector{term.Denominator, sum.Denominator}, zmat.Matrix{sum.Numerators, term.Numerators}),
			new(big.Int).Mul(sum.Denominator, term.Denominator))
	}
	return sum
}

func (p *parser) product() Value {
	product := p.power()
	for {
		switch {
		case p.accept("/"):
			divisor := p.power()
			if divisor.Numerators[0].Sign() == 0 || !zmat.IsZero(divisor.Numerators[1:]) {
				return p.fail(errors.New("division is only by a non-zero number"))
			}
			product = p.lowestTerms(zmat.Scale(product.Numerators, divisor.Denominator),
				new(big.Int).Mul(product.Denominator, divisor.Numerators[0]))
		case p.accept("*"), p.rest != "" && (p.rest[0] == '(' || 'a' <= p.rest[0] && p.rest[0] <= 'z'):
			product = p.mul(product, p.power())
		default:
			return product
		}
	}
}

func (p *parser) mul(a, b Value) Value {
	if p.products++; p.products > maxProducts || p.err != nil {
		return p.fail(fmt.Errorf("the formula is past the limit of %d products", maxProducts))
	}
	product, err := p.Mul(a.Numerators, b.Numerators)
	if err != nil {
		return p.fail(err)
	}
	return p.lowestTerms(product, new(big.Int).Mul(a.Denominator, b.Denominator))
}

func (p *parser) power() Value {
	if p.accept("+") {
		return p.power()
	}
	if p.accept("-") {
		v := p.power()
		return Value{zmat.Scale(v.Numerators, big.NewInt(-1)), v.Denominator}
	}
	base := p.atom()
	if !p.accept("^") {
		return base
	}
	exponent, ok := new(big.Int).SetString(p.argument(), 10)
	if !ok || exponent.Sign() < 0 {
		return p.fail(errors.New("an exponent must be a whole number, 0 or more"))
	}
	power := p.constant(big.NewInt(1))
	for bit := exponent.BitLen() - 1; bit >= 0 && p.err == nil; bit-- {
		if power = p.mul(power, power); exponent.Bit(bit) == 1 {
			power = p.mul(power, base)
		}
	}
	return power
}

// argument reads the integer after "^" or "sqrt", with or without brackets.
func (p *parser) argument() string {
	bracketed := p.accept("(")
	sign := ""
	if p.accept("-") {
		sign = "-"
	}
	digits := p.run(isDigit)
	if bracketed && !p.accept(")") {
		p.unexpected()
	}
	return sign + digits
}

func (p *parser) atom() Value {
	if p.accept("(") {
		v := p.sum()
		if !p.accept(")") {
			return p.unexpected()
		}
		return v
	}
	if n, ok := new(big.Int).SetString(p.run(isDigit), 10); ok {
		return p.lowestTerms(p.constant(n).Numerators, big.NewInt(1))
	}
	name := p.run(unicode.IsLetter)
	switch name {
	case "":
		return p.unexpected()
	case "sqrt":
		name += p.argument()
	default:
		name += p.run(isDigit)
	}
	v, err := p.Name(name)
	if err != nil {
		return p.fail(err)
	}
	return v
}
