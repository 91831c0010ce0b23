package modem

// A tape holds the input that is still needed. Reads see zeros before floor and
// from limit on, whatever happens to be there, so that no result depends on how
// the input was cut.
type tape struct {
	samples      []complex64
	start        int64 // position of samples[0]
	floor, limit int64
	ended        bool
}

func (t *tape) end() int64 { return t.start + int64(len(t.samples)) }

// room returns space for n more samples.
func (t *tape) room(n int) []complex64 {
	unused := int(min(t.floor, t.end()) - t.start)
	if full := cap(t.samples)-len(t.samples) < n; full || unused > len(t.samples)/2 {
		kept := t.samples[unused:]
		if cap(t.samples)-len(kept) < 2*n {
			wanted := max(len(kept), int(t.limit-t.floor))
			t.samples = make([]complex64, wanted+wanted/8+3*n)
		}
		t.samples, t.start = t.samples[:copy(t.samples[:len(kept)], kept)], t.start+int64(unused)
	}
	return t.samples[len(t.samples):][:n]
}

// await sets the limit, and reports whether all that will come before it has come.
func (t *tape) await(limit float64) bool {
	t.limit = int64(limit)
	return t.ended || t.end() >= t.limit
}

// release lets the samples before position go.
func (t *tape) release(position float64) { t.floor = max(t.floor, int64(position)) }

// span returns the samples that exist from one position to another, and how many are missing before them.
func (t *tape) span(from, to int64) (samples []complex64, missing int) {
	first, last := max(from, t.floor), min(to, t.limit, t.end())
	if first >= last {
		return nil, 0
	}
	return t.samples[first-t.start : last-t.start], int(first - from)
}

// measure returns the statistics of the samples between two positions.
func (t *tape) measure(from, to float64) (s statistics) {
	samples, _ := t.span(int64(from), int64(to))
	s.Add(samples)
	return s
}
