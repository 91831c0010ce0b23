package carousel

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/licast/licast/framing"
)

// maxOrphans bounds a lane's blocks that are kept before the manifest is read.
const maxOrphans = 1024

// A Session is the reception of one broadcast.
type Session struct {
	receiver *Receiver
	id       uint32
	path     string // of its progress

	gathered gatherer
	notes    *journal
	blocks   [framing.MaxMessages]*journal

	manifest *Manifest
	refused  bool // the manifest is intact but unusable
	files    []*incoming
}

// Progress is how far one lane's file has come.
type Progress struct {
	Entry
	Blocks, Needed int
	Path           string // of the whole file; empty until there is one
	Received       bool   // it was saved by this Session, not held before
}

func (s *Session) resume(ctx context.Context) (err error) {
	if s.path, err = s.receiver.folder.broadcastFolder(s.id); err != nil {
		return err
	}
	for k := range s.blocks {
		if s.blocks[k], err = openJournal(filepath.Join(s.path, fmt.Sprintf("%d.blocks", k+1))); err != nil {
			return err
		}
	}
	if s.notes, err = openJournal(filepath.Join(s.path, "notes")); err != nil {
		return err
	}
	if !s.notes.accepts(framing.NoteBytes) {
		return s.notes.remove()
	}
	if err := s.notes.each(func(_ int, _ uint32, note []byte) { s.gathered.add(framing.Note(note)) }); err != nil {
		return err
	}
	return s.readManifest(ctx)
}

// AddNote takes a note of the broadcast. The one that completes the manifest
// has the copies matched against it, which reads them.
func (s *Session) AddNote(ctx context.Context, note framing.Note) error {
	if !s.Waiting() || !s.gathered.add(note) {
		return nil
	}
	if len(s.gathered.notes) == 1 {
		if err := s.notes.remove(); err != nil {
			return err
		}
	}
	if _, err := s.notes.append(0, s.gathered.notes[len(s.gathered.notes)-1][:]); err != nil {
		return err
	}
	return s.readManifest(ctx)
}

func (s *Session) readManifest(ctx context.Context) error {
	data := s.gathered.manifest(s.id)
	if data == nil {
		return nil
	}
	manifest, err := parseManifest(data)
	if err != nil {
		s.refused = true
		s.receiver.noticef("broadcast %08x is ignored: %v", s.id, err)
		return nil
	}
	strangers := s.receiver.library.strangers(ctx, manifest)
	s.nameWrongCopies(manifest, strangers)
	for k := range manifest.Entries {
		file := &incoming{Progress: Progress{Entry: manifest.Entries[k]}, receiver: s.receiver, siblings: manifest.Entries, lane: k}
		s.files = append(s.files, file)
		if err := file.start(ctx, s.blocks[k], strangers); err != nil {
			return err
		}
	}
	s.manifest = manifest
	return s.shareTwins(ctx)
}

func (s *Session) nameWrongCopies(m *Manifest, strangers library) {
	for _, c := range strangers {
		if i := slices.IndexFunc(m.Entries, c.bearsName); i >= 0 {
			s.receiver.noticef("%s is a wrong copy: it differs from the %s on the air, so only its unchanged blocks help", c.path, m.Entries[i].Name)
		} else if c.origin == named {
			s.receiver.noticef("%s is a wrong copy: it matches no file on the air, so only blocks that it shares with one help", c.path)
		}
	}
}

// shareTwins completes each file whose content has arrived in another lane.
func (s *Session) shareTwins(ctx context.Context) error {
	for _, file := range s.files {
		twin := func(other *incoming) bool { return other.download == nil && other.Hash == file.Hash }
		if file.download != nil && slices.ContainsFunc(s.files, twin) {
			if _, err := file.adoptCopy(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// Manifest is nil until enough notes have come.
func (s *Session) Manifest() *Manifest { return s.manifest }

// Waiting reports whether more notes could still give the manifest.
func (s *Session) Waiting() bool { return s.manifest == nil && !s.refused }

// Progress describes a lane of the manifest.
func (s *Session) Progress(lane int) Progress { return s.files[lane].Progress }

// Done reports whether every file of the manifest is here.
func (s *Session) Done() bool {
	return s.manifest != nil && !slices.ContainsFunc(s.files, func(f *incoming) bool { return f.download != nil })
}

// file returns the lane's file, if blocks of that size belong to it.
func (s *Session) file(lane, blockBytes int) *incoming {
	if s.manifest == nil || lane >= len(s.files) || s.files[lane].BlockBytes != blockBytes {
		return nil
	}
	return s.files[lane]
}

// Knows reports whether Block can give the lane's block of that size for the frame.
func (s *Session) Knows(lane int, frame uint32, blockBytes int) bool {
	f := s.file(lane, blockBytes)
	return f != nil && (f.whole != nil || f.download != nil && f.download.has(frame))
}

// Block fills dst with side information and reports whether there was any.
// A copy that fails or changes is given up, with a notice.
func (s *Session) Block(lane int, frame uint32, dst []byte) bool {
	return s.Knows(lane, frame, len(dst)) && s.files[lane].block(frame, dst)
}

// Guesses is the number of inexact copies that may share blocks with the lane's file.
func (s *Session) Guesses(lane, blockBytes int) int {
	if f := s.file(lane, blockBytes); f != nil {
		return len(f.lookalikes)
	}
	return 0
}

// Guess fills dst with what the i-th inexact copy has in the place of the
// frame's block, and reports whether it reaches that far. It may be wrong.
func (s *Session) Guess(lane, i int, frame uint32, dst []byte) bool {
	return s.files[lane].guess(i, frame, dst)
}

// Put takes a verified block. It saves the file that the block completes.
func (s *Session) Put(ctx context.Context, lane int, frame uint32, block []byte) error {
	if j := s.blocks[lane]; s.Waiting() && j.accepts(len(block)) && j.records < maxOrphans {
		_, err := j.append(frame, block)
		return err
	}
	f := s.file(lane, len(block))
	if f == nil || f.download == nil {
		return nil
	}
	if err := f.put(ctx, frame, block); err != nil || f.download != nil {
		return err
	}
	return s.shareTwins(ctx)
}

func (s *Session) close() {
	for _, f := range s.files {
		f.close()
	}
	for _, j := range append(s.blocks[:], s.notes) {
		if j != nil {
			j.close()
		}
	}
	if s.Done() || s.refused {
		os.RemoveAll(s.path)
	} else {
		os.Remove(s.path) // only if nothing came
	}
}
