package carousel

import (
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"

	"github.com/licast/licast/framing"
)

// SenderConfig describes a broadcast of files.
type SenderConfig struct {
	Paths      []string
	BlockBytes []int // for each message; those beyond Paths are unused
	Station    string
	Ahead      bool // prepare repair blocks in the background
}

// A Sender gives the blocks and notes of a broadcast. It is not safe for concurrent use.
type Sender struct {
	ID       uint32
	Manifest Manifest
	Lanes    []Lane

	notes *[noteCycle]framing.Note
}

// NewSender opens and hashes the files.
func NewSender(ctx context.Context, config SenderConfig) (*Sender, error) {
	if len(config.Paths) > len(config.BlockBytes) || len(config.BlockBytes) > framing.MaxMessages {
		return nil, fmt.Errorf("too many files: %d, for %d messages", len(config.Paths), len(config.BlockBytes))
	}
	if len(config.Station) > MaxStationBytes {
		return nil, fmt.Errorf("the station name %q is longer than %d bytes", config.Station, MaxStationBytes)
	}
	s := &Sender{Manifest: Manifest{Station: config.Station}}
	for k, blockBytes := range config.BlockBytes {
		entry := Entry{BlockBytes: blockBytes, Hash: sha256.Sum256(nil)}
		lane, err := Lane(emptyLane{}), entry.validate()
		if k < len(config.Paths) {
			lane, err = openLane(ctx, config.Paths[k], &entry, config.Ahead)
		}
		if err != nil {
			s.Close()
			return nil, err
		}
		s.Lanes, s.Manifest.Entries = append(s.Lanes, lane), append(s.Manifest.Entries, entry)
	}
	data := s.Manifest.marshal()
	notes, err := spread(data)
	if err != nil {
		s.Close()
		return nil, err
	}
	s.ID, s.notes = broadcastID(data), notes
	return s, nil
}

// openLane fills in the entry's name, size and hash.
func openLane(ctx context.Context, path string, e *Entry, ahead bool) (Lane, error) {
	file, hashed, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	e.Name, e.Size = filepath.Base(path), hashed.size
	if err = e.validate(); err == nil {
		if e.Hash, err = hashOf(ctx, file, e.Size); err != nil {
			err = fmt.Errorf("%s: %w", path, bareCause(err))
		}
	}
	if err != nil || e.Size == 0 {
		file.Close()
		return emptyLane{}, err
	}
	return newFileLane(file, hashed, *e, ahead), nil
}

// Pass is the number of frames that the longest file needs, at least one.
func (s *Sender) Pass() int {
	frames := 0
	for _, e := range s.Manifest.Entries {
		frames = max(frames, newSchedule(e.Size, e.BlockBytes).blocks())
	}
	return frames
}

// Pieces is the number of distinct notes that give the manifest.
func (s *Sender) Pieces() int { return int(s.notes[0][0]) }

// Note returns the i-th of an endless cycle of notes.
func (s *Sender) Note(i int) framing.Note { return s.notes[uint8(i)] }

// Close releases the files.
func (s *Sender) Close() {
	for _, lane := range s.Lanes {
		if l, ok := lane.(*fileLane); ok {
			l.close()
		}
	}
	s.Lanes = nil
}
