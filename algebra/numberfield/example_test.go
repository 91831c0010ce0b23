package numberfield_test

import (
	"context"
	"fmt"

	"github.com/licast/licast/algebra/numberfield"
)

// In Dedekind's cubic field, 2 divides the index of every generator.
func ExampleField_Decompose() {
	field, _ := numberfield.Parse("x^3 - x^2 - 2x - 8")
	fmt.Println("discriminant", field.Discriminant(), "index", field.Index())
	for _, p := range []int64{2, 5} {
		primes, _ := field.Decompose(p)
		for _, prime := range primes {
			fmt.Println(prime.Ideal, "has norm", prime.Norm())
		}
	}
	// Output:
	// discriminant -503 index 2
	// (2, (x^2+x-2)/2) has norm 2
	// (2, (x^2-x)/2) has norm 2
	// (2, x+1) has norm 2
	// (5, x+4) has norm 5
	// (5, x^2+3) has norm 25
}

func ExampleIdeal_Residues() {
	field, _ := numberfield.Parse("Q(sqrt(-5))")
	ideal, _ := field.ParseIdeal("(7, 3+sqrt(-5))")
	residues, _ := ideal.Residues()
	element, _ := field.ParseElement("1+2x")
	fmt.Println(residues.Field(), residues.Reduce(element), residues.Reduce(field.Mul(element, element)))
	// Output: F7 2 4
}

// No integer of Q(sqrt 10) has norm 3 or -3.
func ExampleClasses_LeastNorm() {
	field, _ := numberfield.Quadratic(10)
	ideal, _ := field.ParseIdeal("(3, x+1)")
	least, _ := field.NewClasses().LeastNorm(context.Background(), ideal)
	fmt.Println(ideal.Norm(), least)
	// Output: 3 6
}
