package carousel

import (
	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/erasure"
)

// schedule says which block of a file each frame carries. A file's blocks are
// dealt to groups, each with an erasure code of its own. A round is one block of
// every group, so a burst of losses falls evenly on all of them.
type schedule struct {
	size       int64
	blockBytes int
	groups     int
	code       erasure.Code // of each group
}

func newSchedule(size int64, blockBytes int) schedule {
	blocks := max(1, int((size+int64(blockBytes)-1)/int64(blockBytes)))
	groups := (blocks + erasure.MaxData - 1) / erasure.MaxData
	return schedule{size, blockBytes, groups, erasure.Code((blocks + groups - 1) / groups)}
}

// blocks is the number of frames in the first pass.
func (s schedule) blocks() int { return s.groups * int(s.code) }

// locate returns the frame's group, and its round: the block's number in that group.
func (s schedule) locate(frame uint32) (group, round int) {
	round = int(frame) / s.groups % s.code.Blocks()
	return (int(frame) + s.rotation(round)) % s.groups, round
}

// offset is where a group's data block of that round lies in the file.
func (s schedule) offset(group, round int) int64 {
	place := (group + s.groups - s.rotation(round)) % s.groups
	return int64(round*s.groups+place) * int64(s.blockBytes)
}

// rotation shifts each round's order, so that losses which recur with the
// period of a round do not starve one group.
func (s schedule) rotation(round int) int { return int(framing.Mix(uint64(round)) % uint64(s.groups)) }
