package carousel

import (
	"context"
	"fmt"
)

// maxDuplicates bounds the files that one Receiver writes from a copy it
// already has. They cost a sender no airtime, so they could fill a disk.
const maxDuplicates = 16

// ReceiverConfig says where files go and what a receiver already has.
type ReceiverConfig struct {
	Dir       string   // files in it are side information too
	Overwrite bool     // replace a different file that has the sent name
	Have      []string // files, or folders to search
	Ahead     bool     // prepare repair blocks in the background
	Notice    func(string)
}

// A Receiver turns blocks into files, for one broadcast at a time. Neither it
// nor its Session is safe for concurrent use.
type Receiver struct {
	config     ReceiverConfig
	folder     *folder
	library    library
	session    *Session
	duplicates int
}

// NewReceiver creates the output folder and lists the copies.
func NewReceiver(ctx context.Context, config ReceiverConfig) (*Receiver, error) {
	r := &Receiver{config: config}
	for _, path := range config.Have {
		if err := r.library.addPath(ctx, path); err != nil {
			return nil, err
		}
	}
	var err error
	if r.folder, err = openFolder(config.Dir, config.Overwrite); err != nil {
		return nil, err
	}
	if err := r.library.addFolder(ctx, config.Dir, saved); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Join ends the current Session and takes up a broadcast where it was left.
func (r *Receiver) Join(ctx context.Context, id uint32) (*Session, error) {
	r.leave()
	r.session = &Session{receiver: r, id: id}
	return r.session, r.session.resume(ctx)
}

// Close releases every file. Progress stays on disk.
func (r *Receiver) Close() {
	r.leave()
	r.folder.close()
}

func (r *Receiver) leave() {
	if r.session != nil {
		r.session.close()
		r.session = nil
	}
}

func (r *Receiver) noticef(format string, args ...any) {
	if r.config.Notice != nil {
		r.config.Notice(fmt.Sprintf(format, args...))
	}
}
