package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/loopback"
)

// replayReach is how far, in dB, a replay walks up or down from the expected threshold.
const replayReach = 5

// A Replay decodes one recording under every set S of known messages, with
// noise added in steps, so that its log shows each S's waterfall on the
// channel that was recorded.
//
// Side information is a test pattern, a copy in Reception.Have, or what the
// recording itself delivers when it is first decoded without added noise.
type Replay struct {
	Open      func() (radio.Source, error) // the recording from its start; called for every run
	Reception licast.Reception             // its Have, Designs, SymbolRate, Duration and Workers apply
	Step      float64                      // dB between runs; zero means 0.5
	Seed      uint64                       // of the noise
	Recorder  Recorder                     // its Name is replaced by that of each S
	Progress  func(ReplayRun)              // may be nil
}

// A ReplayRun is one decoding of the recording.
type ReplayRun struct {
	Known  indexcode.Set `json:"known"`
	EsN0   float64       `json:"esn0_db"` // the median that the added noise was meant to give
	OK     int64         `json:"frames_ok"`
	Bad    int64         `json:"frames_bad"`
	Missed int64         `json:"frames_missed"`
}

// replayer holds what the first decoding showed.
type replayer struct {
	Replay
	rate  radio.Hertz
	mode  licast.Mode // of most frames
	clean float64     // median Es/N0 in dB
	power float64     // of the signal in such a frame
}

// Run makes every run. For each S it starts at the expected threshold, and
// walks up until no frame is lost and down until none is decoded.
func (r Replay) Run(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "licast-replay-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	p := &replayer{Replay: r}
	p.Reception.Dir, p.Reception.SymbolRate, p.Step = dir, cmp.Or(r.Reception.SymbolRate, licast.DefaultSymbolRate), cmp.Or(r.Step, 0.5)
	unused, err := p.survey(ctx)
	if err != nil {
		return err
	}
	p.Reception.Fixed = true
	if err := p.calibrate(ctx); err != nil {
		return err
	}
	for known := range indexcode.All(p.mode.Code.Messages()) {
		if known&unused == unused {
			if err := p.walk(ctx, known); err != nil {
				return err
			}
		}
	}
	return nil
}

// survey decodes the recording as it is, which gathers its files. It returns
// the messages that carry no file, and so are always known.
func (p *replayer) survey(ctx context.Context) (unused indexcode.Set, err error) {
	frames, summary, err := p.measure(ctx, p.Reception, math.Inf(1))
	if err != nil {
		return 0, err
	}
	if len(frames) == 0 {
		return 0, fmt.Errorf("the recording holds no frame to replay: %s", summary.Problem())
	}
	counts := map[string]int{}
	var usual licast.Frame
	for _, frame := range frames {
		if counts[frame.Mode.String()]++; counts[frame.Mode.String()] > counts[usual.Mode.String()] {
			usual = frame
		}
	}
	if p.mode = usual.Mode; !usual.Pattern && len(summary.Files) > 0 && !slices.ContainsFunc(frames, func(f licast.Frame) bool { return f.Pattern }) {
		unused = indexcode.All(p.mode.Code.Messages())
		for _, file := range summary.Files {
			unused = unused.Without(file.Message - 1)
		}
	}
	median := frames[len(frames)/2]
	samplesPerSymbol := float64(p.rate / p.Reception.SymbolRate)
	p.clean, p.power = median.EsN0, ratio(median.Level)/(1+samplesPerSymbol/ratio(median.EsN0))
	return unused, nil
}

// calibrate corrects the signal's power by the effect of a trial dose of noise.
// The input's level alone would count a neighbour's power as ours.
func (p *replayer) calibrate(ctx context.Context) error {
	const tries = 5
	reception, aim := p.Reception, min(p.clean-3, 12)
	reception.Know = indexcode.All(indexcode.MaxMessages) // there is no need to decode
	for range tries {
		frames, _, err := p.measure(ctx, reception, aim)
		if err != nil {
			return err
		}
		if len(frames) == 0 {
			p.power /= 10
			continue
		}
		reached := min(frames[len(frames)/2].EsN0, p.clean-0.5)
		if p.power *= p.dose(aim) / p.dose(reached); math.Abs(reached-aim) < 1 {
			break
		}
	}
	return nil
}

// dose is the noise density, over Es, that brings the median frame down to esn0.
func (p *replayer) dose(esn0 float64) float64 { return 1/ratio(esn0) - 1/ratio(p.clean) }

func ratio(decibels float64) float64 { return math.Pow(10, decibels/10) }

func (p *replayer) walk(ctx context.Context, known indexcode.Set) error {
	first := p.Step * math.Floor(min(p.mode.Threshold(known).EsN0, p.clean)/p.Step)
	for esn0 := first; esn0 <= first+replayReach; esn0 += p.Step {
		run, err := p.run(ctx, known, min(esn0, p.clean))
		if err != nil {
			return err
		}
		if run.OK > 0 && run.Bad == 0 || esn0 >= p.clean {
			break
		}
	}
	for esn0 := first - p.Step; esn0 >= first-replayReach; esn0 -= p.Step {
		if run, err := p.run(ctx, known, esn0); err != nil || run.OK == 0 {
			return err
		}
	}
	return nil
}

func (p *replayer) run(ctx context.Context, known indexcode.Set, esn0 float64) (ReplayRun, error) {
	source, err := p.open(esn0)
	if err != nil {
		return ReplayRun{}, err
	}
	defer source.Close()
	reception, s := p.Reception, &session{Recorder: p.Recorder}
	reception.Know, s.start.Replay = known, true
	s.Name, s.Settings = "knows "+known.String(), []string{fmt.Sprintf("esn0=%.2f", esn0)}
	summary, err := s.run(ctx, source, reception)
	run := ReplayRun{known, decibels(esn0), summary.OK, summary.Bad, summary.Missed}
	if err == nil && p.Progress != nil {
		p.Progress(run)
	}
	return run, err
}

// measure decodes without a log, and returns the frames in order of Es/N0.
func (p *replayer) measure(ctx context.Context, reception licast.Reception, esn0 float64) ([]licast.Frame, licast.Summary, error) {
	source, err := p.open(esn0)
	if err != nil {
		return nil, licast.Summary{}, err
	}
	defer source.Close()
	var frames []licast.Frame
	reception.Observers = []licast.Observer{{Frame: func(frame licast.Frame) {
		if frame.Mode.Code != nil {
			frames = append(frames, frame)
		}
	}}}
	summary, err := licast.Receive(ctx, source, reception)
	slices.SortFunc(frames, func(a, b licast.Frame) int { return cmp.Compare(a.EsN0, b.EsN0) })
	return frames, summary, err
}

// open returns the recording with the noise that brings its median frame to esn0.
func (p *replayer) open(esn0 float64) (radio.Source, error) {
	source, err := p.Open()
	if err != nil {
		return nil, err
	}
	if p.rate = cmp.Or(source.Info().Rate, licast.DefaultSampleRate); esn0 >= p.clean {
		return source, nil
	}
	// Every S meets the same noise at a step, and each step other noise.
	noisy, err := loopback.NewSource(source, loopback.Channel{
		SampleRate: p.rate, SymbolRate: p.Reception.SymbolRate, Seed: p.Seed ^ math.Float64bits(decibels(esn0)),
		Power: p.power, EsN0: -10 * math.Log10(p.dose(esn0)),
	})
	if err != nil {
		return nil, errors.Join(err, source.Close())
	}
	return noisy, nil
}
