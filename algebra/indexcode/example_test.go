package indexcode_test

import (
	"context"
	"fmt"
	"log"

	"github.com/licast/licast/algebra/indexcode"
)

// This is the paper's Example 2.
func ExampleCode_Analyze() {
	code, err := indexcode.New(indexcode.Design{Field: "Q(sqrt(-5))", Primes: []int64{7}})
	if err != nil {
		log.Fatal(err)
	}
	analysis, err := code.Analyze(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(code.Design().Ideals, "energy", *analysis.MeanEnergy)
	for _, s := range analysis.Subsets[1:] {
		fmt.Printf("knowing %v: squared distance %v, gain %.3f\n", s.Known, s.LatticeD2, *s.Gain)
	}
	// Output:
	// [(7, x+3) (7, x+4)] energy 24
	// knowing 1: squared distance 14, gain 8.165
	// knowing 2: squared distance 14, gain 8.165
}

// Noise that misleads a receiver with nothing does no harm to one that knows a message.
func ExampleMapper_Decode() {
	code, err := indexcode.Builtin("eisenstein-7x7")
	if err != nil {
		log.Fatal(err)
	}
	mapper := code.NewMapper()
	y := mapper.Map(nil, []int{3, 5})
	y[0] += 0.9
	for _, known := range []indexcode.Set{0, indexcode.Set(0).With(0)} {
		symbols := []int{3, 0}
		if err := mapper.Decode(symbols, y, nil, known); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("knowing %v: %v\n", known, symbols)
	}
	// Output:
	// knowing none: [4 6]
	// knowing 1: [3 5]
}

func ExampleFamily() {
	design, _ := indexcode.Family("real-cyclotomic", 3)
	code, _ := indexcode.New(design)
	fmt.Println(code.Design().Field, code.Design().Ideals)
	// Output: x^3+x^2-2*x-1 [(13, x+3) (13, x+5) (13, x+6)]
}
