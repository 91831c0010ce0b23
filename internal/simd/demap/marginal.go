package demap

import (
	"encoding/binary"

	"github.com/licast/licast/internal/simd/swar"
)

const (
	// mergeReach makes (mergeReach - d) / 4 a straight line through
	// StepsPerNat ln(1 + exp(-d / StepsPerNat)), to within 0.1 nat.
	mergeReach = 22
	// mergeRoom is added to each term, so that merging does not reach zero.
	mergeRoom = 32
)

// Marginal sums a second symbol out of the joint costs of two. The tile joint
// has the row for values v and w at v*step + w*otherStep, and the tile other
// holds the second symbol's costs. For each point, with sums saturating:
//
//	for v := range costs {
//		costs[v] = merge of joint[v, w] + other[w] + mergeRoom, from w = 0 up
//	}
//	costs -= least(costs)
//
// Merging adds probabilities: merge(a, b) = min(a, b) - max(0, mergeReach - |a-b|) / 4.
func Marginal(costs, joint, other []uint8, step, otherStep int) {
	values, others := len(costs)/Tile, len(other)/Tile
	if values == 0 || others == 0 || step < 1 || otherStep < 1 || ((values-1)*step+(others-1)*otherStep+1)*Tile > len(joint) {
		panic("demap: not a tile")
	}
	if !marginalAssembly(costs, joint, other, step*Tile, otherStep*Tile) {
		marginalGo(costs, joint, other, step*Tile, otherStep*Tile)
	}
}

func marginalGo(costs, joint, other []uint8, step, otherStep int) {
	load := binary.LittleEndian.Uint64
	for first := 0; first < Tile; first += 8 {
		least := ^uint64(0)
		for at, row := first, first; at < len(costs); at, row = at+Tile, row+step {
			var total uint64
			for w, cell := first, row; w < len(other); w, cell = w+Tile, cell+otherStep {
				cost := swar.Add(swar.Add(load(other[w:]), mergeRoom*swar.Ones), load(joint[cell:]))
				if w > first {
					low := swar.Min(total, cost)
					gain := (mergeReach*swar.Ones - swar.Min7(mergeReach*swar.Ones, (total^cost^low)-low)) >> 2 & (7 * swar.Ones)
					cost = low - swar.Min7(gain, low)
				}
				total = cost
			}
			binary.LittleEndian.PutUint64(costs[at:], total)
			least = swar.Min(least, total)
		}
		for at := first; at < len(costs); at += Tile {
			binary.LittleEndian.PutUint64(costs[at:], load(costs[at:])-least)
		}
	}
}
