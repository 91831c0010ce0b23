// Package radio defines streams of complex baseband samples. Each kind of
// device or file is a subpackage; none of them knows the modem.
//
// Full scale is 1 on each of I and Q, so 0 dBFS is a mean I² + Q² of 1.
package radio

import (
	"context"
	"time"
)

// A Source delivers samples.
type Source interface {
	// Read fills the front of dst and returns the number of samples, at least
	// one unless it also returns an error. The end of a stream is io.EOF.
	// A Read that is waiting returns when ctx ends.
	Read(ctx context.Context, dst []complex64) (int, error)
	Info() Info
	Close() error
}

// A Sink accepts samples.
type Sink interface {
	// Write takes all of src or fails. It does not keep src.
	Write(ctx context.Context, src []complex64) error
	// Close delivers every sample written, unless the context of the last
	// Write has ended, and releases the device or file.
	Close() error
}

// Info describes a Source. Zero fields are unknown.
type Info struct {
	Rate      Hertz     // samples per second
	Frequency Hertz     // the radio frequency at 0 Hz in the samples
	Start     time.Time // when the first sample was taken
	Live      bool      // samples are lost unless they are read in time
}

// Health counts a device's faults since it was opened.
type Health struct {
	Overruns    int64 `json:"overruns"`
	Underruns   int64 `json:"underruns"`
	LostSamples int64 `json:"lost_samples"`
	Reconnects  int64 `json:"reconnects"`
}

// A Monitor is a Source or Sink that can lose samples and knows when it does.
// Health may be called from any goroutine.
type Monitor interface {
	Health() Health
}

// HealthOf returns the faults of a Source or Sink, none if it is no Monitor.
func HealthOf(stream interface{ Close() error }) Health {
	if m, ok := stream.(Monitor); ok {
		return m.Health()
	}
	return Health{}
}
