//go:build !amd64 || noasm

package demap

func listLevels(levels *[Width * Tile]int16, job *Job) { listLevelsGo(levels, job) }
func toCosts(costs []uint8, levels []int16)            { toCostsGo(costs, levels) }
