package dsp

import "github.com/licast/licast/internal/simd/iq"

// An FFT takes the spectra of iq.Lanes consecutive windows at once.
type FFT struct {
	twiddles []complex64
	from, to []complex64
}

// NewFFT prepares for a size that is a power of two.
func NewFFT(size int) *FFT {
	f := &FFT{from: make([]complex64, size*iq.Lanes), to: make([]complex64, size*iq.Lanes)}
	for k := range size / 2 {
		f.twiddles = append(f.twiddles, complex64(Phasor(-float64(k)/float64(size))))
	}
	return f
}

// Spectra cuts x into iq.Lanes windows, takes dc from them and pads them with
// zeros. Bin k of window w is at [k*iq.Lanes+w] of the result, until the next call.
func (f *FFT) Spectra(x []complex64, dc complex64) []complex64 {
	n := len(x) / iq.Lanes
	a, b, c, d := x[:n], x[n:][:n], x[2*n:][:n], x[3*n:][:n]
	for i := range a {
		lanes := (*[iq.Lanes]complex64)(f.from[iq.Lanes*i:])
		lanes[0], lanes[1], lanes[2], lanes[3] = a[i]-dc, b[i]-dc, c[i]-dc, d[i]-dc
	}
	clear(f.from[iq.Lanes*n:])
	for stride := iq.Lanes; stride < len(f.from); stride *= 2 {
		iq.Butterflies(f.to, f.from, f.twiddles, stride)
		f.from, f.to = f.to, f.from
	}
	return f.from
}
