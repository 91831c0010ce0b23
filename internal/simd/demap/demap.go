// Package demap holds the kernels that turn received points into symbol costs
// for the LDPC decoder. Costs come in tiles: one row of Tile bytes for each
// value of the symbol, in steps of 1/StepsPerNat nat. Levels are costs of a finer
// unit and a wider range, laid out alike, from which no constant has been taken.
package demap

import "math"

const (
	Tile         = 32 // points in a tile
	Width        = 8  // symbol values that one call of Levels handles
	StepsPerNat  = 8
	LevelsPerNat = perNat / (1 << 16)
)

// The exponential and the logarithm are those that the float32 format gives
// for free: its bits, read as an integer, rise by octave with each doubling
// and linearly in between. The error is under 0.06 nat, and none for one term.
const (
	octave    = 1 << 23
	perNat    = octave * math.Log2E
	certain   = 240 * octave // bits of the term of a point at distance zero
	smallest  = 1 * octave   // terms stay normal numbers, which are quick
	costScale = 1420         // 2^15 * StepsPerNat / LevelsPerNat
)

// Gain is the factor by which a Job's received coordinates and fades are to be
// multiplied when each real coordinate has noise of variance n0/2.
func Gain(n0 float32) float32 { return float32(math.Sqrt(perNat / float64(n0))) }

// A Job is the input of Levels for one tile.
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

// Levels fills Width rows. Up to a constant, it is for each point i and value v:
//
//	sum := 0.0
//	for g := range Groups {
//		for _, x := range candidates(Choice[i], g, v) {
//			sum += exp(-|received[i] - fades[i]*x|^2/n0 - Priors[g*Tile+i]/StepsPerNat)
//		}
//	}
//	levels[v*Tile+i] = -LevelsPerNat * ln(sum)
//
// A point that is far from every candidate, or not a number, gets equal levels.
func Levels(levels *[Width * Tile]int16, job *Job) {
	_, _, _ = job.Received[Tile*job.Dimension-1], job.Fades[Tile*job.Dimension-1], job.Priors[job.Groups*Tile-1]
	listLevels(levels, job)
}

// Costs fills a tile from levels that differ by less than 2^15. For each point
// i and value v, rounded and at most 255:
//
//	costs[v*Tile+i] = (levels[v*Tile+i] - least level of point i) * StepsPerNat / LevelsPerNat
func Costs(costs []uint8, levels []int16) {
	if len(costs) == 0 || len(costs)%Tile != 0 {
		panic("demap: not a tile")
	}
	toCosts(costs, levels[:len(costs)])
}

func listLevelsGo(levels *[Width * Tile]int16, job *Job) {
	n := job.Dimension
	for i, choice := range job.Choice {
		list := job.Lists[int(choice)*job.Stride:]
		received, fades := job.Received[i*n:][:n], job.Fades[i*n:][:n]
		sums := (*[Width]float32)(job.sums[i*Width:])
		clear(sums[:])
		for g := range job.Groups {
			prior := priorTerm[job.Priors[g*Tile+i]]
			for range job.Layers {
				// Separate variables stay in registers.
				t0, t1, t2, t3, t4, t5, t6, t7 := prior, prior, prior, prior, prior, prior, prior, prior
				for d, y := range received {
					y, fade, x := y*job.Gain, fades[d]*job.Gain, (*[Width]float32)(list)
					square := func(v int) float32 { miss := fade*x[v] - y; return miss * miss }
					t0, t1, t2, t3 = t0-square(0), t1-square(1), t2-square(2), t3-square(3)
					t4, t5, t6, t7 = t4-square(4), t5-square(5), t6-square(6), t7-square(7)
					list = list[Width:]
				}
				for v, term := range [Width]float32{t0, t1, t2, t3, t4, t5, t6, t7} {
					if !(term > smallest) {
						term = smallest
					}
					sums[v] += math.Float32frombits(uint32(int32(term)))
				}
			}
		}
		for v, sum := range sums {
			levels[v*Tile+i] = int16(-int32(math.Float32bits(sum)) >> 16)
		}
	}
}

func toCostsGo(costs []uint8, levels []int16) {
	least := [Tile]int16(levels)
	for at, level := range levels {
		least[at%Tile] = min(least[at%Tile], level)
	}
	for at, level := range levels {
		costs[at] = uint8(min((int32(level-least[at%Tile])*costScale+1<<14)>>15, 255))
	}
}
