package pipeline

import (
	"slices"

	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
	"github.com/licast/licast/modem"
	"github.com/licast/licast/modem/codec"
)

// A Job is a frame on its way through the pipeline. Its buffers are reused.
type Job struct {
	modem.Frame
	Shed bool // its payload was dropped, to keep up

	Known   indexcode.Set
	Blocks  [][]byte // by message: those known and, afterwards, those decoded
	guesses [framing.MaxMessages][][]byte

	codec.Result
	Guessed indexcode.Set // messages whose guesses helped

	done   chan struct{}
	parked bool // its place in the pool has gone to another
}

func newJob() *Job { return &Job{done: make(chan struct{}, 1)} }

// All is the set of the frame's messages, which is empty if it has no Codec.
func (j *Job) All() indexcode.Set {
	if j.Codec == nil {
		return 0
	}
	return indexcode.All(j.Codec.Messages())
}

// Missing is the set of messages that are neither known nor decoded.
func (j *Job) Missing() indexcode.Set { return j.All() &^ j.Known &^ j.Decoded }

// Guess offers a block that may be message k's, if fill writes one.
func (j *Job) Guess(k int, fill func([]byte) bool) {
	n := len(j.guesses[k])
	guesses := resize(j.guesses[k], n+1)
	if guesses[n] = resize(guesses[n], len(j.Blocks[k])); !fill(guesses[n]) {
		guesses = guesses[:n]
	}
	j.guesses[k] = guesses
}

// reset forgets all but the frame, and sizes the blocks for it.
func (j *Job) reset() {
	j.Known, j.Guessed, j.Result = 0, 0, codec.Result{}
	if j.Shed {
		return
	}
	j.Blocks = resize(j.Blocks, j.All().Len())
	for k := range j.Blocks {
		j.Blocks[k], j.guesses[k] = resize(j.Blocks[k], j.Codec.BlockBytes(k)), j.guesses[k][:0]
	}
}

// resize keeps what s holds beyond its length.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
