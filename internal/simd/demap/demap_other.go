//go:build !amd64 || noasm

package demap

func listCosts(costs []uint8, job *Job) { listCostsGo(costs, job) }
func normalize(tile []uint8)            { normalizeGo(tile) }
