package lattice_test

import (
	"fmt"
	"math/big"

	"github.com/licast/licast/algebra/lattice"
)

func Example() {
	matrix := func(a, b, c, d int64) [][]*big.Int {
		return [][]*big.Int{{big.NewInt(a), big.NewInt(b)}, {big.NewInt(c), big.NewInt(d)}}
	}
	plane, _ := lattice.NewForm(matrix(1, 0, 0, 1), 0)
	ideal, _ := plane.Span(matrix(5, 0, 2, 1)) // the multiples of 2+i
	fmt.Println(ideal.Shortest())
	fmt.Println(ideal.NewSearcher().Least([]int64{1003, 0}))
	// Output:
	// [[-2 -1] [-1 2] [1 -2] [2 1]]
	// [[0 1]]
}
