package report

import (
	"math"
	"slices"
	"time"
)

// timeline is every receiver's frames, gathered into equal slots of time.
type timeline struct {
	start   time.Time
	seconds float64
	rows    []timelineRow
	steps   []int32 // the schedule's step in each slot, or zero
}

type timelineRow struct {
	receiver
	slots []slot
}

type slot struct {
	seconds [markKinds]float64 // taken by each kind of frame
	sum     float64            // of Es/N0 times seconds
	curve   *curve             // of one of its frames
}

func (s slot) measured() float64 { return s.seconds[markOK] + s.seconds[markHeld] + s.seconds[markBad] }

func (s slot) busy() float64 { return s.measured() + s.seconds[markShed] + s.seconds[markMissed] }

func (s slot) esn0() *float64 {
	if s.measured() == 0 {
		return nil
	}
	return new(s.sum / s.measured())
}

// A timeline of more receivers than this has low rows and coarse slots.
const manyReceivers = 16

// newTimeline leaves out replays, which pass the same moments many times. It
// returns nil if nothing else is left.
func newTimeline(receivers []receiver) *timeline {
	t := &timeline{}
	var end time.Time
	for _, rx := range receivers {
		rx.sessions = slices.DeleteFunc(slices.Clone(rx.sessions), func(s *session) bool { return s.start.Replay })
		for _, s := range rx.sessions {
			if t.start.IsZero() {
				t.start = s.first
			}
			t.start, end = earlier(t.start, s.first), later(end, s.last)
		}
		if len(rx.sessions) > 0 {
			t.rows = append(t.rows, timelineRow{receiver: rx})
		}
	}
	if len(t.rows) == 0 {
		return nil
	}
	t.seconds = max(end.Sub(t.start).Seconds(), 1e-3)
	t.steps = make([]int32, 540)
	if len(t.rows) > manyReceivers {
		t.steps = t.steps[:135]
	}
	for i := range t.rows {
		row := &t.rows[i]
		row.slots = make([]slot, len(t.steps))
		for _, s := range row.sessions {
			for _, m := range s.marks {
				t.add(row.slots, m)
			}
		}
	}
	return t
}

func (t *timeline) slotSeconds() float64 { return t.seconds / float64(len(t.steps)) }

// add shares a mark's time among the slots that it overlaps.
func (t *timeline) add(slots []slot, m mark) {
	width := t.slotSeconds()
	from := float64(m.start-t.start.UnixMicro()) / 1e6
	to := from + max(float64(m.seconds), 1e-6)
	for i := max(int(from/width), 0); i < len(slots) && float64(i)*width < to; i++ {
		overlap := math.Max(0, min(to, float64(i+1)*width)-max(from, float64(i)*width))
		slots[i].seconds[m.kind] += overlap
		if m.kind <= markBad {
			slots[i].sum += overlap * float64(m.esn0)
		}
		if m.curve != nil {
			slots[i].curve = m.curve
		}
		t.steps[i] = max(t.steps[i], m.step)
	}
}
