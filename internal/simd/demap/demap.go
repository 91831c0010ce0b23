// Package demap holds the kernels that turn received points into symbol costs
// for the LDPC decoder. Costs come in tiles: one row of Tile bytes for each
// value of the symbol, in steps of 1/StepsPerNat nat.
package demap

import "math"

const (
	Tile        = 32 // points in a tile
	Width       = 8  // symbol values that one call of Costs handles
	StepsPerNat = 4
)

// The exponential and the logarithm are those that the float32 format gives
// for free: its bits, read as an integer, rise by octave with each doubling
// and linearly in between. The error is under 0.06 nat, and none for one term.
const (
	octave    = 1 << 23
	perNat    = octave * math.Log2E
	certain   = 240 * octave // bits of the term of a point at distance zero
	costless  = 248 * octave // bits of a sum whose cost is zero
	smallest  = 1 * octave   // terms stay normal numbers, which are quick
	costScale = 710          // 2^31 * StepsPerNat / perNat
)

// Gain is the factor by which a Job's received coordinates and fades are to be
// multiplied when each real coordinate has noise of variance n0/2.
func Gain(n0 float32) float32 { return float32(math.Sqrt(perNat / float64(n0))) }

// A Job is the input of Costs for one tile.
type Job struct {
	Dimension int
	Received  []float32 // Dimension coordinates for each point
	Fades     []float32 // laid out like Received
	Gain      float32

	// Each point has a list of Groups*Layers candidates for each of Width
	// values. List i starts at Lists[i*Stride], ordered by group, layer,
	// coordinate and value.
	Lists          []float32
	Stride         int
	Choice         *[Tile]uint16 // each point's list; Lists must hold it
	Groups, Layers int
	Priors         []uint8 // a tile with each group's cost

	sums [Tile * Width]float32 // by point, then value
}

// priorTerm holds the bits of exp(-cost), as a float32.
var priorTerm = func() (terms [256]float32) {
	for cost := range terms {
		terms[cost] = float32(certain - float64(cost)*perNat/StepsPerNat)
	}
	return terms
}()

// Costs fills the rows of costs, at most Width of them. Up to a constant and
// saturation, it is for each point i and value v:
//
//	sum := 0.0
//	for g := range Groups {
//		for _, x := range candidates(Choice[i], g, v) {
//			sum += exp(-|received[i] - fades[i]*x|^2/n0 - Priors[g*Tile+i]/StepsPerNat)
//		}
//	}
//	costs[v*Tile+i] = -StepsPerNat * ln(sum)
//
// A point that is far from every candidate, or not a number, gets equal costs.
func Costs(costs []uint8, job *Job) {
	_, _, _ = job.Received[Tile*job.Dimension-1], job.Fades[Tile*job.Dimension-1], job.Priors[job.Groups*Tile-1]
	if len(costs) == 0 || len(costs) > Width*Tile || len(costs)%Tile != 0 {
		panic("demap: costs is not 1 to Width rows")
	}
	listCosts(costs, job)
}

// Normalize subtracts from each column of a tile its least cost.
func Normalize(tile []uint8) {
	if len(tile) == 0 || len(tile)%Tile != 0 {
		panic("demap: not a tile")
	}
	normalize(tile)
}

func listCostsGo(costs []uint8, job *Job) {
	n, values := job.Dimension, len(costs)/Tile
	for i, choice := range job.Choice {
		list := job.Lists[int(choice)*job.Stride:]
		received, fades := job.Received[i*n:][:n], job.Fades[i*n:][:n]
		sums := job.sums[i*Width:][:Width]
		clear(sums)
		for g := range job.Groups {
			prior := priorTerm[job.Priors[g*Tile+i]]
			for range job.Layers {
				terms := [Width]float32{prior, prior, prior, prior, prior, prior, prior, prior}
				for d, y := range received {
					y, fade := y*job.Gain, fades[d]*job.Gain
					for v, x := range list[:values] {
						miss := fade*x - y
						terms[v%Width] -= miss * miss
					}
					list = list[Width:]
				}
				for v, term := range terms[:values] {
					if !(term > smallest) {
						term = smallest
					}
					sums[v] += math.Float32frombits(uint32(int32(term)))
				}
			}
		}
		for v, sum := range sums[:values] {
			cost := ((costless-int32(math.Float32bits(sum)))>>16*costScale + 1<<14) >> 15
			costs[v*Tile+i] = uint8(min(max(cost, 0), 255))
		}
	}
}

func normalizeGo(tile []uint8) {
	least := [Tile]uint8(tile)
	for row := tile[Tile:]; len(row) > 0; row = row[Tile:] {
		for i, cost := range row[:Tile] {
			least[i] = min(least[i], cost)
		}
	}
	for i := range tile {
		tile[i] -= least[i%Tile]
	}
}
