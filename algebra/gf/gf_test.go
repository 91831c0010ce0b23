package gf_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/licast/licast/algebra/gf"
)

func TestEveryFieldObeysTheAxioms(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	count := 0
	for q := -1; q <= 300; q++ {
		f, err := gf.New(q)
		if err != nil {
			continue
		}
		count++
		for range 500 {
			a, b, c := gf.Element(rng.IntN(q)), gf.Element(rng.IntN(q)), gf.Element(rng.IntN(q))
			if f.Mul(a, f.Add(b, c)) != f.Add(f.Mul(a, b), f.Mul(a, c)) ||
				f.Mul(a, f.Mul(b, c)) != f.Mul(f.Mul(b, a), c) ||
				f.Add(f.Sub(a, b), b) != a || f.Add(a, f.Neg(a)) != 0 ||
				(a != 0 && f.Mul(a, f.Inv(a)) != 1) {
				t.Fatalf("%v fails at %d, %d, %d", f, a, b, c)
			}
		}
	}
	if count != 70 {
		t.Errorf("made %d fields; there are 70 prime powers up to 256", count)
	}
}

// The moduli are part of the air format.
func TestModuliArePinned(t *testing.T) {
	for q, want := range map[int][]int{
		7: {0, 1}, 4: {1, 1, 1}, 8: {1, 1, 0, 1}, 9: {1, 0, 1}, 256: {1, 1, 0, 1, 1, 0, 0, 0, 1},
	} {
		f, _ := gf.New(q)
		if !slices.Equal(f.Modulus(), want) {
			t.Errorf("%v has modulus %v, want %v", f, f.Modulus(), want)
		}
	}
}

func ExampleNew() {
	f, _ := gf.New(4)
	fmt.Println(f, f.Add(2, 3), f.Mul(2, 3), f.Inv(2))
	// Output: F4 1 1 3
}
