// Package dashboard serves a live, read-only page about one receiver or many.
//
// A [Board] learns of receivers from the records of their logs, so it shows
// distant ones as it does local ones. A [Probe] adds a local receiver's spectrum
// and points. Browsers poll for a copy of the state: no receiver ever waits for
// the network, and the work of drawing is done only when a browser asks.
package dashboard

import (
	"sync"
	"time"

	"github.com/licast/licast/hwtest/trial/rxlog"
)

// maxRows bounds the memory that anyone on a broker can claim by making up names.
const maxRows = 1000

// A Board is the state that the page shows. It is safe for concurrent use.
type Board struct {
	now func() time.Time

	mu     sync.Mutex
	title  string
	status string
	ended  bool
	rows   []*row
	byName map[string]*row
}

// New returns an empty Board.
func New(title string) *Board {
	return &Board{now: time.Now, title: title, byName: map[string]*row{}}
}

// SetStatus replaces the line under the title.
func (b *Board) SetStatus(status string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.status = status
}

// Add takes a record of a receiver's log. Each record must come only once.
func (b *Board) Add(record rxlog.Record) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if r := b.row(record.Receiver); r != nil {
		r.add(record, b.now())
	}
}

// Probe returns the probe of the named receiver, and gives it a row.
func (b *Board) Probe(name string) *Probe {
	b.mu.Lock()
	defer b.mu.Unlock()
	r := b.row(name)
	if r == nil {
		return new(Probe)
	}
	if r.probe == nil {
		r.probe = new(Probe)
	}
	return r.probe
}

// row finds or makes a row. It is nil if the board is full.
func (b *Board) row(name string) *row {
	r := b.byName[name]
	if r == nil && len(b.rows) < maxRows {
		r = &row{name: name}
		b.rows, b.byName[name] = append(b.rows, r), r
	}
	return r
}

// state is one answer to the page.
type state struct {
	Title    string    `json:"title"`
	Status   string    `json:"status"`
	Ended    bool      `json:"ended"`
	Rows     []rowView `json:"rows"`
	Selected int       `json:"selected"` // the row that the rest describes
	History  []mark    `json:"history"`
	Spectrum *spectrum `json:"spectrum"`
	Points   *points   `json:"points"`
}

func (b *Board) state(selected int) state {
	b.mu.Lock()
	s := state{Title: b.title, Status: b.status, Ended: b.ended, Rows: make([]rowView, len(b.rows))}
	for i, r := range b.rows {
		s.Rows[i] = r.view(b.now())
	}
	var probe *Probe
	if len(b.rows) > 0 {
		s.Selected = min(max(selected, 0), len(b.rows)-1)
		s.History, probe = b.rows[s.Selected].historyView(), b.rows[s.Selected].probe
	}
	b.mu.Unlock()
	if probe != nil {
		s.Spectrum, s.Points = probe.views()
	}
	return s
}
