package hwtest

import (
	"math"
	"time"

	"github.com/licast/licast/radio"
)

// A pace measures the rate of a stream against this machine's clock. Buffers
// and scheduling only ever delay samples, so it compares the least delayed
// moment early in the stream with the least delayed one late in it.
type pace struct {
	rate        radio.Hertz
	start       time.Time
	total       float64 // samples expected
	samples     int64
	early, late moment
}

type moment struct {
	samples        int64
	seconds, delay float64
}

func newPace(rate radio.Hertz, duration time.Duration) *pace {
	never := moment{delay: math.Inf(1)}
	return &pace{rate: rate, start: time.Now(), total: duration.Seconds() * float64(rate), early: never, late: never}
}

// add counts samples that have just been moved.
func (p *pace) add(samples int) {
	if samples == 0 {
		return
	}
	p.samples += int64(samples)
	now := moment{samples: p.samples, seconds: time.Since(p.start).Seconds()}
	now.delay = now.seconds - float64(p.samples)/float64(p.rate)
	switch share := float64(p.samples) / p.total; {
	case share <= 0.4 && now.delay < p.early.delay:
		p.early = now
	case share >= 0.7 && now.delay < p.late.delay:
		p.late = now
	}
}

func (p *pace) stream(health radio.Health) Stream {
	s := Stream{Samples: p.samples, Rate: p.rate, Health: health}
	if p.late.seconds > p.early.seconds {
		s.MeasuredRate = radio.Hertz(float64(p.late.samples-p.early.samples) / (p.late.seconds - p.early.seconds))
	}
	return s
}
