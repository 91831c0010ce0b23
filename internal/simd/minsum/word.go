package minsum

import "github.com/licast/licast/internal/simd/swar"

// Sum writes the value of each row on word to dst, a tile for each row:
//
//	for r, row := range rows {
//		dst[r][Lane(j)] = Σ e.Coefficient * word[e.Column][Lane(j+e.Shift)] over e in row
//	}
//
// The rows are done in order, so if dst lies within word a row may use the
// results of those before it.
func (g *Graph) Sum(dst, word []Vector) {
	if len(dst) != len(g.degrees) || len(word) != g.columns {
		panic("minsum: wrong length")
	}
	if !g.sumAssembly(dst, word) {
		g.sumGo(dst, word)
	}
}

func (g *Graph) sumGo(dst, word []Vector) {
	q, sum := g.q, g.sum
	for r, row := range g.Rows {
		var total Vector
		for _, e := range row {
			times, symbols := g.times(e.Coefficient), &word[e.Column]
			for lane, from := range &g.tables.rotate[e.Shift] {
				total[lane] = sum[int(total[lane])*q+int(times[symbols[from%Lanes]])]
			}
		}
		dst[r] = total
	}
}

// Decide writes each symbol's likeliest value to word, for any run of columns:
//
//	word[c][l] = the first x with the least min(255, a[c*q+x][l] + b[c*q+x][l])
func (g *Graph) Decide(word, a, b []Vector) {
	if len(word) == 0 || len(a) != len(word)*g.q || len(b) != len(a) {
		panic("minsum: wrong length")
	}
	if !g.decideAssembly(word, a, b) {
		g.decideGo(word, a, b)
	}
}

func (g *Graph) decideGo(word, a, b []Vector) {
	q := g.q
	for c := range word {
		a, b := a[c*q:][:q], b[c*q:][:q]
		for w := range words {
			best, value := ^uint64(0), uint64(0)
			for x := range a {
				cost := swar.Add(load(&a[x], w), load(&b[x], w))
				keep := swar.AtLeast(cost, best)
				best = swar.Choose(keep, best, cost)
				value = swar.Choose(keep, value, uint64(x)*swar.Ones)
			}
			store(&word[c], w, value)
		}
	}
}
