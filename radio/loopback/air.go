package loopback

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/licast/licast/radio"
)

// queuedPieces is how far the transmitter may run ahead of a receiver.
const queuedPieces = 8

var errClosed = errors.New("loopback: closed")

// Air is a radio.Sink whose samples reach every one of its Receivers. Write
// waits for the slowest, so each needs a goroutine that reads or closes it.
// The zero value is ready for use.
type Air struct {
	mu        sync.Mutex
	receivers []*Receiver // only ever appended to
	closed    bool
}

// NewReceiver adds a receiver behind c, which hears what is written from now
// on. It may be called from any goroutine.
func (a *Air) NewReceiver(c Channel) (*Receiver, error) {
	q := &queue{
		full:      make(chan *piece, queuedPieces),
		free:      make(chan *piece, queuedPieces),
		gone:      make(chan struct{}),
		ended:     make(chan struct{}),
		frequency: c.Frequency,
	}
	source, err := NewSource(q, c)
	if err != nil {
		return nil, err
	}
	q.filter = source.filter
	for range queuedPieces {
		q.free <- &piece{samples: make([]complex64, 0, pieceSize)}
	}
	r := &Receiver{Source: source, queue: q, conditions: source.filter.latest}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.closed {
		close(q.ended)
	}
	a.receivers = append(a.receivers, r)
	return r, nil
}

// Write implements radio.Sink.
func (a *Air) Write(ctx context.Context, src []complex64) error {
	a.mu.Lock()
	receivers, closed := a.receivers, a.closed
	a.mu.Unlock()
	if closed {
		return errClosed
	}
	for samples := range slices.Chunk(src, pieceSize) {
		for _, r := range receivers {
			select {
			case p := <-r.queue.free:
				p.samples = append(p.samples[:0], samples...)
				r.mu.Lock()
				p.conditions = r.conditions
				r.mu.Unlock()
				r.queue.full <- p
			case <-r.queue.gone:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	return ctx.Err()
}

// Close ends every receiver's stream after the samples already written.
func (a *Air) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.closed {
		a.closed = true
		for _, r := range a.receivers {
			close(r.queue.ended)
		}
	}
	return nil
}

// A Receiver is a radio.Source on an Air. Its channel runs in Read.
//
// The setters may be called from any goroutine. They hold from the next sample
// written, give or take 256, so calls made between Writes are repeatable.
type Receiver struct {
	*Source
	queue      *queue
	mu         sync.Mutex
	conditions conditions
}

// SetEsN0 changes Es/N0, in dB. A Channel's Level is kept.
func (r *Receiver) SetEsN0(dB float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.conditions.esN0 = math.Max(dB, -maxDecibels)
}

// SetOutage takes the signal away, leaving the noise, or brings it back.
func (r *Receiver) SetOutage(out bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.conditions.outage = out
}

type piece struct {
	samples []complex64
	conditions
}

// A queue is the input of a Receiver's Source.
type queue struct {
	full, free  chan *piece
	gone, ended chan struct{} // closed by the receiver and by the transmitter
	leave       sync.Once
	filter      *Filter
	frequency   radio.Hertz
}

// Read relies on dst holding a whole piece.
func (q *queue) Read(ctx context.Context, dst []complex64) (int, error) {
	var p *piece
	select {
	case p = <-q.full:
	case <-q.ended:
		if len(q.full) == 0 {
			return 0, io.EOF
		}
		p = <-q.full
	case <-q.gone:
		return 0, errClosed
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	q.filter.set(p.conditions)
	n := copy(dst, p.samples)
	q.free <- p
	return n, nil
}

func (q *queue) Info() radio.Info { return radio.Info{Frequency: q.frequency} }

func (q *queue) Close() error {
	q.leave.Do(func() { close(q.gone) })
	return nil
}
