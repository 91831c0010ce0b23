package text

import (
	"cmp"
	"slices"
)

// Nearest returns the word that typed is most likely a misspelling of, and
// whether it is close enough to suggest.
func Nearest(typed string, words []string) (string, bool) {
	if len(words) == 0 {
		return "", false
	}
	typed = typed[:min(len(typed), 40)]
	nearest := slices.MinFunc(words, func(a, b string) int { return cmp.Compare(edits(a, typed), edits(b, typed)) })
	return nearest, edits(nearest, typed) <= 1+len(typed)/4
}

// edits is the Levenshtein distance.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
