package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
	"github.com/licast/licast/hwtest/dashboard"
	"github.com/licast/licast/hwtest/trial/rxlog"
	"github.com/licast/licast/internal/text"
	"github.com/licast/licast/radio"
)

// unreadSeconds is more signal than a receiver has in hand at any moment.
const unreadSeconds = 1

// A Recorder keeps the log of a receiver, in a trial or on its own, and shows it live.
type Recorder struct {
	Name      string // the receiver's
	Release   string // of the program
	Source    string
	Simulated bool             // the source is a simulated channel
	Settings  []string         // any that the source does not tell, as key=value
	Log       io.Writer        // may be nil
	Board     *dashboard.Board // may be nil
}

// Receive is licast.Receive, recorded as one session. It stops if the log cannot be written.
func (r Recorder) Receive(ctx context.Context, source radio.Source, reception licast.Reception) (licast.Summary, error) {
	if r.Log == nil && r.Board == nil {
		return licast.Receive(ctx, source, reception)
	}
	return (&session{Recorder: r}).run(ctx, source, reception)
}

// A session turns the events of one reception into records.
type session struct {
	Recorder
	start    rxlog.Start // what the caller knows of it
	follower *follower   // nil outside a trial

	source radio.Source
	info   radio.Info
	writer *rxlog.Writer
	fail   context.CancelFunc
	err    error
	counts rxlog.Counts
	modes  map[string]bool
}

func (s *session) run(ctx context.Context, source radio.Source, reception licast.Reception) (licast.Summary, error) {
	ctx, s.fail = context.WithCancel(ctx)
	defer s.fail()
	s.source, s.info, s.modes = source, infoOf(source), map[string]bool{}
	s.writer = rxlog.NewWriter(cmp.Or(s.Log, io.Discard), s.Name)
	observer := licast.Observer{Frame: s.frame}
	if s.follower == nil {
		observer.Missed = func(m licast.Missed) {
			s.write(s.seconds(m.Sample), rxlog.Missed{First: m.First, Count: m.Count, Seconds: m.Seconds})
		}
	}
	if !s.start.Replay {
		observer.File = s.file
	}
	if s.Board != nil {
		probe := s.Board.Probe(s.Name)
		source, s.writer.Watch = probe.Source(source), s.Board.Add
		if observer.File != nil {
			observer.Status = s.showProgress
		}
		observer.Payload = func(f licast.Frame, p licast.Payload) {
			id := framing.FrameID{Broadcast: f.Broadcast, Frame: f.Number}
			probe.Show(dashboard.Frame{Codec: p.Codec, ID: id, Observation: p.Observation, Known: f.Known, Blocks: p.Blocks})
		}
	}
	reception.Observers = append(slices.Clone(reception.Observers), observer)

	start := s.start
	start.Release, start.Source, start.Settings, start.Know = s.Release, s.Source, s.Settings, reception.Know
	start.Simulated = s.Simulated
	start.Frequency, start.SampleRate, start.SymbolRate = s.info.Frequency, s.info.Rate, cmp.Or(reception.SymbolRate, licast.DefaultSymbolRate)
	s.write(0, start)
	summary, err := licast.Receive(ctx, source, reception)
	s.end(&summary, err)
	return summary, cmp.Or(s.err, err)
}

// infoOf describes a source, with the default rate and the present time where it gives none.
func infoOf(source radio.Source) radio.Info {
	info := source.Info()
	if info.Rate = cmp.Or(info.Rate, licast.DefaultSampleRate); info.Start.Unix() <= 0 {
		info.Start = time.Now()
	}
	return info
}

// seconds is the time of a sample. Those that the radio lost took time too.
func (s *session) seconds(sample int64) float64 {
	return float64(sample+radio.HealthOf(s.source).LostSamples) / float64(s.info.Rate)
}

func (s *session) write(seconds float64, event rxlog.Event) {
	s.counts.Add(event)
	if err := s.writer.Write(s.info.Start.Add(time.Duration(seconds*float64(time.Second))), event); err != nil {
		s.err = fmt.Errorf("write the log: %w", err)
		s.fail()
	}
}

func (s *session) frame(f licast.Frame) {
	at := s.seconds(f.Sample)
	record := rxlog.Frame{
		Broadcast: f.Broadcast, Number: f.Number, Sample: f.Sample, Seconds: rounded(f.Seconds, 6), Mode: f.Mode.String(),
		Known: f.Known, Decoded: f.Decoded, Outcome: rxlog.Outcome(f.Outcome), Iterations: f.Iterations,
		EsN0: decibels(f.EsN0), Level: decibels(f.Level), CarrierOffset: rounded(f.CarrierOffset, 1), ClockOffset: rounded(f.ClockPPM, 2),
	}
	if s.follower != nil {
		var before gap
		record.Step, before = s.follower.found(f, at)
		s.missed(before)
	}
	if f.Mode.Code != nil && !s.modes[record.Mode] {
		s.modes[record.Mode] = true
		s.write(at, describe(f.Mode))
	}
	s.write(at, record)
}

func (s *session) missed(g gap) {
	if g.count > 0 {
		s.write(g.from, rxlog.Missed{First: uint32(g.first), Count: g.count, Seconds: rounded(g.to-g.from, 6)})
	}
}

func (s *session) file(f licast.File) { s.write(s.seconds(f.Sample), fileRecord(f)) }

// showProgress moves the page's bars between the tenths that the log gets.
func (s *session) showProgress(summary licast.Summary) {
	for _, f := range summary.Files {
		if f.State == licast.Receiving && f.Broadcast == summary.Last.Broadcast {
			s.Board.Add(rxlog.Record{Header: rxlog.Header{Receiver: s.Name}, Event: fileRecord(f)})
		}
	}
}

func fileRecord(f licast.File) rxlog.File {
	return rxlog.File{Message: f.Message, Name: f.Name, Bytes: f.Bytes, State: rxlog.FileState(f.State), Progress: rounded(f.Progress(), 3)}
}

func (s *session) end(summary *licast.Summary, err error) {
	at := s.seconds(summary.Samples)
	if s.follower != nil {
		// A receiver that is stopped has read samples that it never looks at.
		if err == nil || at > s.follower.lastEnd+unreadSeconds {
			s.missed(s.follower.after(at))
		}
		summary.Missed = s.counts.Missed
	}
	end := rxlog.End{Samples: summary.Samples, Counts: s.counts, Health: summary.Health}
	if err != nil && !errors.Is(err, context.Canceled) {
		end.Error = text.Shorten(err.Error(), 1000)
	}
	s.write(at, end)
}

// describe lists what to expect of a mode under each S that leaves something to decode.
func describe(mode licast.Mode) rxlog.Mode {
	record := rxlog.Mode{Name: mode.String()}
	for k := range mode.Code.Messages() {
		record.Bits = append(record.Bits, rounded(mode.Bits(k), 4))
	}
	for known := range indexcode.All(mode.Code.Messages()) {
		threshold := mode.Threshold(known)
		subset := rxlog.Subset{Known: known, Threshold: new(decibels(threshold.EsN0)), Estimated: !threshold.Measured}
		// The search for a shortest vector is quick only in few dimensions, and the radio does not wait.
		if known != 0 && mode.Code.Dimension() <= 8 && mode.Code.Messages() <= 4 {
			subset.LatticeGain = new(decibels(mode.Code.DistanceGain(known)))
		}
		record.Subsets = append(record.Subsets, subset)
	}
	return record
}

// rounded keeps a log short. JSON has no NaN or infinity, so they become 0.
func rounded(value float64, digits int) float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0
	}
	return math.Round(value*math.Pow10(digits)) / math.Pow10(digits)
}

func decibels(value float64) float64 { return rounded(min(max(value, -199), 199), 2) }
