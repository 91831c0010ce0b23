//go:build !noasm

package demap

import "github.com/licast/licast/internal/simd"

//go:generate go run -C ../_gen ./demap -out ../demap/kernels_amd64.s -stubs ../demap/kernels_amd64.go -pkg demap

func listLevels(levels *[Width * Tile]int16, job *Job) {
	if !simd.AVX2 || job.Dimension > maxVectorDimension {
		listLevelsGo(levels, job)
		return
	}
	kernel := sumsAnyAVX2
	switch job.Dimension {
	case 2:
		kernel = sums2AVX2
	case 3:
		kernel = sums3AVX2
	case 4:
		kernel = sums4AVX2
	}
	kernel(&job.sums, &job.Received[0], &job.Fades[0], job.Gain, job.Dimension,
		&job.Lists[0], job.Stride, job.Choice, job.Groups, job.Layers, &job.Priors[0], &priorTerm)
	logRowsAVX2(levels, &job.sums)
}

// maxVectorDimension bounds the stack frame of sumsAnyAVX2.
const maxVectorDimension = 32

func toCosts(costs []uint8, levels []int16) {
	if simd.AVX2 {
		toCostsAVX2(costs, levels)
	} else {
		toCostsGo(costs, levels)
	}
}
