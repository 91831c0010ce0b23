package ldpc

import "slices"

var rates = [...]Rate{{1, 2}, {2, 3}, {3, 4}, {5, 6}}

// A profile gives the weights of the data columns: some have weight 2, some a
// high weight, and the rest weight 3.
type profile struct {
	lightPercent, heavyPercent int
	heavyWeight                int
	alikePercent               int // see builder.label
}

// profileFor is part of the air format.
func profileFor(q, n int, rate Rate) profile {
	r := slices.Index(rates[:], rate)
	switch {
	case q == 2:
		return [...]profile{{0, 36, 8, 0}, {0, 20, 8, 0}, {0, 15, 8, 0}, {0, 10, 8, 0}}[r]
	case q <= 4:
		return [...]profile{{4, 30, 6, 0}, {2, 20, 6, 0}, {0, 15, 6, 0}, {0, 10, 6, 0}}[r]
	case r == 0 && q == 7 && n >= longLength:
		return profile{44, 12, 10, 30}
	case r == 0 && (q == 5 || q == 7 || q == 11 || q == 13):
		return profile{40, 12, 6, 25}
	}
	return [...]profile{{40, 12, 6, 0}, {12, 10, 5, 0}, {8, 10, 5, 0}, {4, 10, 5, 0}}[r]
}

// weights lists the weight of each data column, lightest first.
func (p profile) weights(columns int) []int {
	light, heavy := columns*p.lightPercent/100, columns*p.heavyPercent/100
	return slices.Concat(
		slices.Repeat([]int{2}, light),
		slices.Repeat([]int{3}, columns-light-heavy),
		slices.Repeat([]int{p.heavyWeight}, heavy))
}
