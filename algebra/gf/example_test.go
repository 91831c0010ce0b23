package gf_test

import (
	"fmt"

	"github.com/licast/licast/algebra/gf"
)

// In F4, 2 stands for t and 3 for t+1.
func Example() {
	f, _ := gf.New(4)
	fmt.Println(f.Add(2, 3), f.Mul(2, 2), f.Inv(2))
	// Output: 1 3 3
}
