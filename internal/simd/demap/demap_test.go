package demap

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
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

// exactCost is the loop that documents Costs.
func exactCost(job *Job, i, v int) float64 {
	n, sum := job.Dimension, 0.0
	for layer := range job.Groups * job.Layers {
		exponent := float64(job.Priors[layer/job.Layers*Tile+i]) / StepsPerNat
		for d := range n {
			x := job.Lists[int(job.Choice[i])*job.Stride+(layer*n+d)*Width+v]
			exponent += math.Pow(float64(job.Received[i*n+d]-job.Fades[i*n+d]*x), 2) / testNoise
		}
		sum += math.Exp(-exponent)
	}
	return min(255, StepsPerNat*((costless-certain)/perNat-math.Log(sum)))
}

func TestCostsMatchTheExactSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, kernel := range map[string]func([]uint8, *Job){"chosen": Costs, "go": listCostsGo} {
		for _, dimension := range []int{1, 2, 3, 4, 5, 8, 32, 33} {
			for values := 1; values <= Width; values++ {
				job := randomJob(random, dimension, 1+random.IntN(4), 1+random.IntN(9))
				guarded := bytes.Repeat([]byte{0xA5}, (values+2)*Tile)
				costs := guarded[Tile : (values+1)*Tile]
				kernel(costs, job)
				for at, cost := range costs {
					if want := exactCost(job, at%Tile, at/Tile); math.Abs(float64(cost)-want) > 0.9 {
						t.Fatalf("%s, dimension %d: cost %d is %d, want %.2f", name, dimension, at, cost, want)
					}
				}
				if guard := bytes.Repeat([]byte{0xA5}, Tile); !bytes.HasPrefix(guarded, guard) || !bytes.HasSuffix(guarded, guard) {
					t.Fatalf("%s wrote outside %d rows", name, values)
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
	for _, kernel := range []func([]uint8, *Job){Costs, listCostsGo} {
		costs := make([]uint8, Width*Tile)
		kernel(costs, job)
		if bytes.Count(costs, []byte{255}) != len(costs) {
			t.Errorf("costs %v", costs)
		}
	}
}

func TestNormalizeMatchesItsTwin(t *testing.T) {
	for rows := 1; rows <= 20; rows++ {
		got := make([]uint8, rows*Tile)
		rand.NewChaCha8([32]byte{byte(rows)}).Read(got)
		want := bytes.Clone(got)
		Normalize(got)
		normalizeGo(want)
		if !bytes.Equal(got, want) || bytes.Count(got, []byte{0}) < Tile {
			t.Errorf("%d rows: got %v, want %v", rows, got, want)
		}
	}
}

func BenchmarkCosts(b *testing.B) {
	for _, c := range [][3]int{{2, 1, 1}, {2, 1, 7}, {2, 7, 1}, {4, 1, 121}} {
		b.Run(fmt.Sprintf("dimension=%d/groups=%d/layers=%d", c[0], c[1], c[2]), func(b *testing.B) {
			job, costs := randomJob(rand.New(rand.NewPCG(5, 6)), c[0], c[1], c[2]), make([]uint8, 7*Tile)
			for b.Loop() {
				Costs(costs, job)
				Normalize(costs)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*Tile), "ns/point")
		})
	}
}
