// Package modem turns frames into samples, and finds and recovers frames in
// samples. It is the waveform alone: package codec makes and decodes the payload.
//
// A [Demodulator] is given nothing but samples. For each frame it goes through
// these steps, a file each:
//
//	search.go   spots a beacon's two tones anywhere in the band
//	acquire.go  finds where that beacon ends, and reads the header
//	timing.go   fits the symbol clock to the whole frame
//	payload.go  follows the carrier, undoes echoes and measures the noise
//
// A frame that follows another is looked for where it is due, without a search.
// docs/air-waveform.md defines the signal, and docs/receiver.md gives the
// receiver's ranges and measured figures.
package modem
