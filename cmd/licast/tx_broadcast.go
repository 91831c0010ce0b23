package main

import (
	"context"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/licast/licast"
	"github.com/licast/licast/framing/carousel"
	"github.com/licast/licast/radio"
)

// broadcastFlags say what tx and loopback send, and for how long.
type broadcastFlags struct {
	command   *cobra.Command
	modes     modeFlags
	keepOrder bool
	station   string
	seed      uint32

	passes   float64
	frames   int
	duration time.Duration
}

func (f *broadcastFlags) register(command *cobra.Command) {
	f.command = command
	flags := command.Flags()
	flags.Float64Var(&f.passes, "passes", 0, "send `X` times the frames that the longest file needs; the extra ones repair losses")
	flags.IntVar(&f.frames, "frames", 0, "send `N` frames")
	flags.DurationVar(&f.duration, "duration", 0, "send for at most this long, as 10s")
	flags.Uint32Var(&f.seed, "seed", 1, "`N` chooses the test messages")
	f.modes.register(command)
	flags.BoolVar(&f.keepOrder, "keep-order", false, "with three or four files, do not move the longer ones to the larger alphabets")
	flags.StringVar(&f.station, "station", "", "identify as `NAME` at the start and each minute")
	command.MarkFlagsMutuallyExclusive("passes", "frames")
}

// transmitter opens the files, or with none makes test patterns.
func (f *broadcastFlags) transmitter(ctx context.Context, files []string, sampleRate, symbolRate radio.Hertz) (*licast.Transmitter, error) {
	switch given := f.command.Flags().Changed; {
	case given("passes") && (!(f.passes > 0) || math.IsInf(f.passes, 0)):
		return nil, usagef("--passes must be a number above zero")
	case given("passes") && len(files) == 0:
		return nil, usagef("test messages have no end, so --passes does not apply: use --frames or --duration")
	case given("frames") && f.frames <= 0:
		return nil, usagef("--frames must be above zero")
	case given("duration") && f.duration <= 0:
		return nil, usagef("--duration must be above zero")
	}
	if _, err := licast.SamplesPerSymbol(sampleRate, symbolRate); err != nil {
		return nil, usagef("%w", err)
	}
	if _, err := carousel.StationNotes(f.station); err != nil {
		return nil, usagef("%w", err)
	}
	mode, err := f.modes.mode(len(files))
	if err != nil {
		return nil, err
	}
	if f.modes.constellation == "" {
		mode.Code = nil // leaves the order of the files open
	}
	return licast.NewTransmitter(ctx, licast.Broadcast{
		Files: files, Seed: f.seed, Mode: mode, KeepOrder: f.keepOrder,
		SampleRate: sampleRate, SymbolRate: symbolRate, Station: f.station,
	})
}

// counted reports whether a number of frames was asked for.
func (f *broadcastFlags) counted() bool { return f.frames > 0 || f.passes > 0 }

// length returns the frames to send, which are usual unless a flag says otherwise.
func (f *broadcastFlags) length(t *licast.Transmitter, usual int) (int, error) {
	frames := usual
	switch {
	case f.frames > 0:
		frames = f.frames
	case f.passes > 0:
		frames = framesInPasses(t, f.passes)
	case f.duration > 0:
		frames = math.MaxInt
	}
	if f.duration > 0 {
		frames = min(frames, t.FramesIn(f.duration))
	}
	if frames == 0 {
		return 0, usagef("no frame fits in %v, as the first lasts %v: give a longer --duration", f.duration, t.Airtime(1).Round(time.Microsecond))
	}
	return frames, nil
}

func framesInPasses(t *licast.Transmitter, passes float64) int {
	const rounding = 1e-9 // 1.1 times 100 is 110, not 111
	return int(min(max(math.Ceil(passes*float64(t.Pass())-rounding), 1), math.MaxInt32))
}
