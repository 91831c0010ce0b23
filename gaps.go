package licast

import (
	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/pipeline"
)

// maxCut is the most frames that count as missed although the input has no room
// for them, as after an overrun. A longer jump is a transmitter's restart.
const maxCut = 4096

// A gapFinder counts the frames missed between those found.
type gapFinder struct {
	last        framing.FrameID
	end, length int64 // of the last frame, in samples; zero before the first
}

// before returns the frames missed before this one, without their Seconds.
func (g *gapFinder) before(j *pipeline.Job) Missed {
	id, length := j.Header.FrameID, max(j.Samples, 1)
	if g.length > 0 {
		length = min(length, g.length)
	}
	// Notes can make the frames seen twice as long as those missed.
	room := (j.Start - g.end + length/8) * 2 / length
	next := (g.last.Frame + 1) % framing.FrameNumbers
	skipped := int64((id.Frame - next) % framing.FrameNumbers)

	missed := Missed{Sample: g.end}
	switch {
	case g.length > 0 && (skipped <= room || id.Broadcast == g.last.Broadcast && skipped <= room+maxCut):
		missed.First, missed.Count = next, skipped
	case int64(id.Frame) <= room*9/16:
		missed.Count = int64(id.Frame) // the transmitter started within the gap
	}
	g.last, g.end, g.length = id, j.Start+j.Samples, max(j.Samples, 1)
	return missed
}
