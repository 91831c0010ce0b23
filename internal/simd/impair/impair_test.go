package impair

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/licast/licast/internal/simd"
)

func TestKernelsMatchPureGo(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("no AVX2 kernels run here")
	}
	defer func() { simd.AVX2 = true }()
	r, src := rand.New(rand.NewPCG(1, 2)), make([]complex64, 600)
	for i := range src {
		src[i] = complex(r.Float32()-0.5, r.Float32()-0.5)
	}
	bank := NewBank(func(t float64) float64 { return math.Cos(t) / (1 + t*t) })
	for name, kernel := range map[string]func(x []complex64){
		"Resample fast": func(x []complex64) { Resample(x, src, bank, 0x1_fedc_ba98, 0x1_0123_4567) },
		"Resample slow": func(x []complex64) { Resample(x, src, bank, 0, 0x1234_5678) },
		"Rotate":        func(x []complex64) { Rotate(x, 0.6-0.7i, cmplx.Rect(1, 2.2)) },
		"AddScaled":     func(x []complex64) { AddScaled(x, src[3:], 0.3+2i) },
	} {
		for n := 0; n <= 512; n += 8 {
			got, want := slices.Clone(src), slices.Clone(src)
			simd.AVX2 = true
			kernel(got[:n])
			simd.AVX2 = false
			kernel(want[:n])
			for i := range got { // beyond n too, where nothing may change
				if !(cmplx.Abs(complex128(got[i]-want[i])) < 1e-5) {
					t.Fatalf("%s of %d samples: [%d] = %v, want %v", name, n, i, got[i], want[i])
				}
			}
		}
	}
}
