package demap

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const testNoise = 0.4

func randomJob(random *rand.Rand, dimension, groups, layers int) *Job {
	normals := func(n int, mean, deviation float64) []float32 {
		values := make([]float32, n)
		for i := range values {
			values[i] = float32(mean + deviation*random.NormFloat64())
		}
		return values
	}
	const lists = 5
	spread := 1 / math.Sqrt(float64(dimension))
	job := &Job{
		Dimension: dimension, Gain: Gain(testNoise), Groups: groups, Layers: layers,
		Received: normals(Tile*dimension, 0, spread), Fades: normals(Tile*dimension, 1, 0.2),
		Stride: groups*layers*dimension*Width + 8, Choice: new([Tile]uint16), Priors: make([]uint8, groups*Tile),
	}
	job.Lists = normals(lists*job.Stride, 0, spread)
	for i := range job.Choice {
		job.Choice[i] = uint16(random.IntN(lists))
	}
	for i := range job.Priors {
		job.Priors[i] = uint8(random.IntN(60))
	}
	return job
}

// exactNats is the loop that documents Levels.
func exactNats(job *Job, i, v int) float64 {
	n, sum := job.Dimension, 0.0
	for layer := range job.Groups * job.Layers {
		exponent := float64(job.Priors[layer/job.Layers*Tile+i]) / StepsPerNat
		for d := range n {
			x := job.Lists[int(job.Choice[i])*job.Stride+(layer*n+d)*Width+v]
			exponent += math.Pow(float64(job.Received[i*n+d]-job.Fades[i*n+d]*x), 2) / testNoise
		}
		sum += math.Exp(-exponent)
	}
	return -math.Log(sum)
}

var levelKernels = map[string]func(*[Width * Tile]int16, *Job){"chosen": Levels, "go": listLevelsGo}

func TestLevelsMatchTheExactSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, kernel := range levelKernels {
		for _, dimension := range []int{1, 2, 3, 4, 5, 8, 32, 33} {
			for layers := 1; layers <= 9; layers += 2 {
				job := randomJob(random, dimension, 1+random.IntN(4), layers)
				var levels [Width * Tile]int16
				kernel(&levels, job)
				for at, level := range levels {
					got, want := (float64(level)+certain>>16)/LevelsPerNat, exactNats(job, at%Tile, at/Tile)
					if math.Abs(got-want) > 0.07 {
						t.Fatalf("%s, dimension %d: level %d is %.2f nats, want %.2f", name, dimension, at, got, want)
					}
				}
			}
		}
	}
}

func TestWildPointsAreErased(t *testing.T) {
	job := randomJob(rand.New(rand.NewPCG(3, 4)), 2, 2, 3)
	for i := range Tile {
		job.Received[2*i] = []float32{float32(math.NaN()), float32(math.Inf(1)), -1e30, 100}[i%4]
	}
	for name, kernel := range levelKernels {
		var levels [Width * Tile]int16
		kernel(&levels, job)
		if slices.Min(levels[:]) != slices.Max(levels[:]) {
			t.Errorf("%s: levels %v", name, levels)
		}
	}
}

func TestCostsAreLevelsAboveTheLeast(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for name, kernel := range map[string]func([]uint8, []int16){"chosen": Costs, "go": toCostsGo} {
		for rows := 1; rows <= 20; rows++ {
			levels, least := make([]int16, rows*Tile), slices.Repeat([]int16{0}, Tile)
			for at := range levels {
				levels[at] = int16(-1 - random.IntN(1<<(15-at%5)))
				least[at%Tile] = min(least[at%Tile], levels[at])
			}
			guard := bytes.Repeat([]byte{0xA5}, Tile)
			guarded := bytes.Repeat(guard, rows+2)
			kernel(guarded[Tile:][:rows*Tile], levels)
			for at, level := range levels {
				want := min(255, float64(level-least[at%Tile])*StepsPerNat/LevelsPerNat)
				if got := guarded[Tile+at]; math.Abs(float64(got)-want) > 0.6 {
					t.Fatalf("%s, %d rows: cost %d is %d, want %.2f", name, rows, at, got, want)
				}
			}
			if !bytes.HasPrefix(guarded, guard) || !bytes.HasSuffix(guarded, guard) {
				t.Fatalf("%s wrote outside %d rows", name, rows)
			}
		}
	}
}

func BenchmarkCosts(b *testing.B) {
	for _, c := range [][3]int{{2, 1, 1}, {2, 1, 7}, {2, 7, 1}, {4, 1, 121}} {
		b.Run(fmt.Sprintf("dimension=%d/groups=%d/layers=%d", c[0], c[1], c[2]), func(b *testing.B) {
			job, costs := randomJob(rand.New(rand.NewPCG(5, 6)), c[0], c[1], c[2]), make([]uint8, 7*Tile)
			var levels [Width * Tile]int16
			for b.Loop() {
				Levels(&levels, job)
				Costs(costs, levels[:])
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*Tile), "ns/point")
		})
	}
}
