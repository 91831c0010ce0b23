package licast

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
	"github.com/licast/licast/framing/carousel"
	"github.com/licast/licast/internal/pipeline"
	"github.com/licast/licast/modem"
	"github.com/licast/licast/radio"
)

// receiver is the pipeline's Client: it joins frames to the carousel, and
// turns them into events.
type receiver struct {
	Reception
	source     radio.Source
	sampleRate float64
	store      *carousel.Receiver // nil without a Dir

	joined    bool
	broadcast uint32
	pattern   bool
	session   *carousel.Session // of a broadcast of files, if there is a store
	files     []File            // the session's, by message

	gaps     gapFinder
	summary  Summary
	expected []byte // a block of a test pattern
}

// headerless reports whether the frame's header is of another air format.
func headerless(j *pipeline.Job) bool { return errors.Is(j.Err, framing.ErrUnsupported) }

func (r *receiver) Continues(j *pipeline.Job) bool {
	return headerless(j) || r.joined && j.Header.Broadcast == r.broadcast && j.Header.Pattern == r.pattern
}

func (r *receiver) Join(ctx context.Context, j *pipeline.Job) (err error) {
	r.joined, r.broadcast, r.pattern = true, j.Header.Broadcast, j.Header.Pattern
	r.session, r.files, r.summary.noManifest = nil, nil, false
	if r.pattern || r.store == nil {
		return nil
	}
	if r.session, err = r.store.Join(ctx, r.broadcast); err != nil {
		return err
	}
	r.updateFiles(j)
	return nil
}

func (r *receiver) Waiting() bool { return r.session != nil && r.session.Waiting() }

func (r *receiver) Learn(ctx context.Context, j *pipeline.Job) error {
	for _, note := range j.Notes {
		if err := r.session.AddNote(ctx, note); err != nil {
			return err
		}
	}
	r.updateFiles(j)
	return nil
}

func (r *receiver) Knows(j *pipeline.Job) (known indexcode.Set) {
	if r.pattern {
		return r.Know & j.All()
	}
	for k := range j.All().Len() {
		if r.session != nil && (!r.Fixed || r.Know.Has(k)) && r.session.Knows(k, j.Header.Frame, j.Codec.BlockBytes(k)) {
			known = known.With(k)
		}
	}
	return known
}

func (r *receiver) Load(j *pipeline.Job) {
	frame := j.Header.Frame
	for k, block := range j.Blocks {
		switch {
		case j.Known.Has(k) && r.pattern:
			r.fillPattern(block, k, frame)
		case j.Known.Has(k):
			if !r.session.Block(k, frame, block) {
				j.Known = j.Known.Without(k)
			}
		case r.session != nil && !r.Fixed:
			for i := range r.session.Guesses(k, len(block)) {
				j.Guess(k, func(dst []byte) bool { return r.session.Guess(k, i, frame, dst) })
			}
		}
	}
}

func (r *receiver) fillPattern(dst []byte, k int, frame uint32) {
	_ = carousel.Pattern{Seed: r.broadcast, Message: k}.Block(frame, dst) // it cannot fail
}

func (r *receiver) Finish(ctx context.Context, j *pipeline.Job) error {
	if j.Err != nil && !errors.Is(j.Err, modem.ErrTruncated) {
		r.explainUnreadable(j.Err)
	}
	if station := carousel.Station(j.Notes); station != "" {
		notify(r.Observers, onStation, station)
	}
	// A frame that the end of the input cut short says nothing about the link.
	if j.Header.Length == framing.NotesOnly || headerless(j) || errors.Is(j.Err, modem.ErrTruncated) {
		return nil
	}
	if missed := r.gaps.before(j); missed.Count > 0 {
		missed.Seconds = float64(j.Start-missed.Sample) / r.sampleRate
		r.summary.Missed += missed.Count
		notify(r.Observers, onMissed, missed)
	}
	if r.pattern {
		r.checkPatterns(j)
	}
	frame := r.describe(j)
	r.summary.add(frame)
	notify(r.Observers, onFrame, frame)
	r.lendPayload(frame, j)
	if r.session == nil {
		return nil
	}
	return r.keep(ctx, j)
}

func (r *receiver) explainUnreadable(err error) {
	why := err.Error()
	if errors.Is(err, modem.ErrUnknownDesign) {
		why = "the signal uses a saved design, and the receiver needs that file as its constellation"
	}
	if why != r.summary.unreadable {
		r.summary.unreadable = why
		r.notice(fmt.Sprintf("a frame cannot be decoded: %s", why))
	}
}

// checkPatterns measures the checksum, where the blocks sent can be worked out.
func (r *receiver) checkPatterns(j *pipeline.Job) {
	for k, block := range j.Blocks {
		if j.Decoded.Has(k) {
			r.expected = slices.Grow(r.expected[:0], len(block))[:len(block)]
			if r.fillPattern(r.expected, k, j.Header.Frame); !bytes.Equal(block, r.expected) {
				j.Decoded = j.Decoded.Without(k)
				r.summary.WrongBlocks++
			}
		}
	}
}

func (r *receiver) describe(j *pipeline.Job) Frame {
	f := Frame{
		Broadcast: j.Header.Broadcast, Number: j.Header.Frame, Pattern: j.Header.Pattern,
		Sample: j.Start, Seconds: float64(j.Samples) / r.sampleRate,
		Known: j.Known, Decoded: j.Decoded, Guessed: j.Guessed, Outcome: Bad, Iterations: j.Iterations,
		EsN0: j.EsN0, CarrierOffset: j.CarrierOffset * float64(r.SymbolRate), ClockPPM: j.ClockPPM,
		Level: max(j.Level, silence), Clipped: j.Clipped, Mirrored: j.Mirrored,
	}
	if j.Codec == nil {
		return f
	}
	f.Mode = Mode{Mode: j.Codec.Mode(), Pilots: j.Header.Pilots}
	switch {
	case j.Known == j.All():
		f.Outcome = Held
	case j.Shed:
		f.Outcome = Shed
	case j.Missing() == 0:
		f.Outcome = OK
	}
	return f
}

func (r *receiver) lendPayload(frame Frame, j *pipeline.Job) {
	payload := Payload{Codec: j.Codec, Observation: j.Observation}
	if frame.Outcome != Held {
		payload.Blocks = j.Blocks
	}
	for _, o := range r.Observers {
		if o.Payload != nil && j.Codec != nil && !j.Shed {
			o.Payload(frame, payload)
		}
	}
}

// keep hands the frame's blocks to the carousel.
func (r *receiver) keep(ctx context.Context, j *pipeline.Job) error {
	defer r.updateFiles(j)
	for k, block := range j.Blocks {
		if j.Decoded.Has(k) {
			if err := r.session.Put(ctx, k, j.Header.Frame, block); err != nil {
				return err
			}
		}
	}
	if r.UntilDone && r.session.Done() {
		return errDone
	}
	return nil
}

func (r *receiver) Tick(input pipeline.Input) { notify(r.Observers, onStatus, r.snapshot(input)) }

func (r *receiver) notice(message string) { notify(r.Observers, onNotice, message) }

// snapshot returns a Summary that shares nothing with the receiver.
func (r *receiver) snapshot(input pipeline.Input) Summary {
	s := r.summary
	s.Samples, s.Level, s.Clipped = input.Samples, max(input.Level, silence), input.Clipped
	if s.Samples == 0 {
		s.Level = silence
	}
	s.Files, s.Health = slices.Clone(s.Files), radio.HealthOf(r.source)
	return s
}
