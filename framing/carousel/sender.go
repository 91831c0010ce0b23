package carousel

import (
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"

	"github.com/licast/licast/framing"
)

// A Sender gives the blocks and notes of a broadcast. It is not safe for concurrent use.
type Sender struct {
	ID       uint32
	Manifest Manifest
	Lanes    []Lane

	notes *[noteCycle]framing.Note
}

// NewSender opens and hashes the files. blockBytes has a size for each message;
// messages beyond the paths are unused.
func NewSender(ctx context.Context, paths []string, blockBytes []int) (*Sender, error) {
	if len(paths) > len(blockBytes) || len(blockBytes) > framing.MaxMessages {
		return nil, fmt.Errorf("too many files: %d, for %d messages", len(paths), len(blockBytes))
	}
	s := new(Sender)
	for k, size := range blockBytes {
		entry := Entry{BlockBytes: size, Hash: sha256.Sum256(nil)}
		lane, err := Lane(emptyLane{}), entry.validate()
		if k < len(paths) {
			lane, err = openLane(ctx, paths[k], &entry)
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
func openLane(ctx context.Context, path string, e *Entry) (Lane, error) {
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
	return newFileLane(file, hashed, *e), nil
}

// WorkAhead has repair blocks prepared in the background from now on, for a
// radio that cannot wait for them.
func (s *Sender) WorkAhead() {
	for _, lane := range s.Lanes {
		if l, ok := lane.(*fileLane); ok {
			l.repairs.workAhead()
		}
	}
}

// Pass is the number of frames that the longest file needs, at least one.
func (s *Sender) Pass() int {
	frames := 0
	for _, e := range s.Manifest.Entries {
		frames = max(frames, e.Blocks())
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
