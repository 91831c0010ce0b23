//go:build !noasm

package demap

import "github.com/licast/licast/internal/simd"

//go:generate go run -C ../_gen ./demap -out ../demap/kernels_amd64.s -stubs ../demap/kernels_amd64.go -pkg demap

func listCosts(costs []uint8, job *Job) {
	if !simd.AVX2 || job.Dimension > maxVectorDimension {
		listCostsGo(costs, job)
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
	logRowsAVX2(costs, &job.sums)
}

// maxVectorDimension bounds the stack frame of sumsAnyAVX2.
const maxVectorDimension = 32

func normalize(tile []uint8) {
	if simd.AVX2 {
		normalizeAVX2(tile)
	} else {
		normalizeGo(tile)
	}
}
