package ldpc

// longLength is the length from which a code is tuned for sensitivity alone.
const longLength = 65536

// MaxIterations returns the number of iterations past which the code gains little.
func (c *Code) MaxIterations() int {
	if c.n >= longLength {
		return 150
	}
	return 60
}

// progress follows the number of failed checks through a frame.
type progress struct {
	iterations int
	window     int // iterations allowed without a gain
	best       int // failed checks at the last gain
	bestAt     int // and its iteration
}

func (p *progress) reset(c *Code) {
	*p = progress{window: c.MaxIterations() / 10, best: 2 * c.n}
}

func (p *progress) record(failed int) {
	if failed < p.best-p.best/64 {
		p.best, p.bestAt = failed, p.iterations
	}
}

func (p *progress) stalled() bool {
	return p.iterations-max(p.bestAt, quickIterations) >= p.window
}
