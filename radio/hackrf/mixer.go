package hackrf

// dcGain is the weight of one block in the estimate of the DC spike.
const dcGain = 0.25

// A mixer turns a receiver's bytes into samples with the signal at 0 Hz.
type mixer struct {
	quarters int       // as in tuning
	turn     int       // the next sample is turned back by this many right angles, 0 to 3
	dc       complex64 // in ADC steps
	settled  bool
}

// follow updates the estimate of the DC spike, which the shift would
// otherwise turn into a tone beside the signal.
func (m *mixer) follow(block []byte) {
	if m.quarters == 0 || len(block) < 8 {
		return
	}
	// Whole turns, so that a carrier at the signal's centre cancels.
	var i, q, n int
	for ; len(block) >= 8; block = block[8:] {
		i += int(int8(block[0])) + int(int8(block[2])) + int(int8(block[4])) + int(int8(block[6]))
		q += int(int8(block[1])) + int(int8(block[3])) + int(int8(block[5])) + int(int8(block[7]))
		n += 4
	}
	mean := complex(float32(i)/float32(n), float32(q)/float32(n))
	if !m.settled {
		m.dc, m.settled = mean, true
	}
	m.dc += dcGain * (mean - m.dc)
}

// convert computes, for the stream's sample number n,
//
//	dst[n] = (complex(src[2n], src[2n+1]) - dc) / 128 * (-i)^(quarters*n)
func (m *mixer) convert(dst []complex64, src []byte) {
	dcI, dcQ := real(m.dc), imag(m.dc)
	for len(dst) > 0 {
		if m.turn == 0 && m.quarters == 1 {
			// The usual tuning, a whole turn at a time.
			for ; len(dst) >= 4 && len(src) >= 8; dst, src = dst[4:], src[8:] {
				dst[0] = complex(level(src[0], dcI), level(src[1], dcQ))
				dst[1] = complex(level(src[3], dcQ), -level(src[2], dcI))
				dst[2] = complex(-level(src[4], dcI), -level(src[5], dcQ))
				dst[3] = complex(-level(src[7], dcQ), level(src[6], dcI))
			}
			if len(dst) == 0 {
				return
			}
		}
		i, q := level(src[0], dcI), level(src[1], dcQ)
		for range m.turn {
			i, q = q, -i
		}
		dst[0] = complex(i, q)
		dst, src, m.turn = dst[1:], src[2:], (m.turn+m.quarters)&3
	}
}

func level(b byte, dc float32) float32 { return (float32(int8(b)) - dc) * (1.0 / 128) }
