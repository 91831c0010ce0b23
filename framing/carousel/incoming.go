package carousel

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
)

// incoming is one file of a Session.
type incoming struct {
	Progress
	receiver *Receiver
	siblings []Entry // the whole manifest
	lane     int

	download   *download // nil once the file is here
	whole      Lane      // side information from the whole file
	lookalikes []lookalike
}

type lookalike struct {
	file *os.File
	size int64
}

func (f *incoming) start(ctx context.Context, j *journal, strangers library) (err error) {
	if f.Unused() {
		f.whole = emptyLane{}
		return nil
	}
	if f.download, err = newDownload(f.Entry, j); err != nil {
		return err
	}
	if f.Size > 0 {
		f.Blocks, f.Needed = f.download.count, f.download.blocks()
	}
	if adopted, err := f.adoptCopy(ctx); adopted || err != nil {
		return err
	}
	for _, c := range strangers.lookalikes(f.Entry) {
		if file, stamp, err := openRegular(c.path); err == nil {
			f.lookalikes = append(f.lookalikes, lookalike{file, stamp.size})
		}
	}
	if f.Size == 0 {
		return f.finish(ctx, func(*os.File) error { return nil })
	}
	return f.finishIfComplete(ctx)
}

// adoptCopy settles for a copy in the library, if there is one. The user's own
// copy stands for the file under any name. But when the copy stands for another
// file of the broadcast, or an earlier one, this name is still to be delivered.
func (f *incoming) adoptCopy(ctx context.Context) (bool, error) {
	r := f.receiver
	c := r.library.find(ctx, f.Entry)
	if c == nil {
		return false, ctx.Err()
	}
	names := r.folder.names(f.Entry)
	shared := slices.ContainsFunc(f.siblings, func(e Entry) bool { return e.Hash == f.Hash && e.Name != f.Name && !e.Unused() })
	delivered := c.bearsName(f.Entry) || slices.Contains(names[:], c.path) || c.origin != saved && !shared
	if delivered || r.duplicates == maxDuplicates {
		return true, f.settle(c)
	}
	r.duplicates++
	source, _, err := openRegular(c.path)
	if err != nil {
		return false, err
	}
	defer source.Close()
	return true, f.finish(ctx, func(file *os.File) error { return copyFrom(ctx, file, source, f.Size) })
}

func (f *incoming) put(ctx context.Context, frame uint32, block []byte) error {
	if !f.download.wants(frame) {
		return nil
	}
	if err := f.download.add(frame, block); err != nil {
		return err
	}
	f.Blocks = f.download.count
	return f.finishIfComplete(ctx)
}

func (f *incoming) finishIfComplete(ctx context.Context) error {
	if !f.download.complete() {
		return nil
	}
	return f.finish(ctx, func(file *os.File) error { return f.download.assemble(ctx, file) })
}

// finish saves the file, or starts it again if its hash is wrong.
func (f *incoming) finish(ctx context.Context, fill func(*os.File) error) error {
	r := f.receiver
	// Two files of one broadcast must not replace each other.
	first := slices.IndexFunc(f.siblings, func(e Entry) bool {
		return strings.EqualFold(r.folder.names(e)[0], r.folder.names(f.Entry)[0])
	})
	path, err := r.folder.save(ctx, f.Entry, first == f.lane, fill)
	if errors.Is(err, errWrongHash) {
		r.noticef("the blocks of %s do not have the hash in the manifest: starting it again", f.Name)
		f.Blocks = 0
		return f.download.reset()
	} else if err != nil {
		return err
	}
	if sent := r.folder.names(f.Entry)[0]; path != sent {
		r.noticef("%s exists and differs, so the new file is saved as %s", sent, path)
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	c := &localCopy{path: path, origin: saved, stamp: stampOfInfo(info), hash: &f.Hash}
	r.library = append(slices.DeleteFunc(r.library, func(old *localCopy) bool { return old.path == path }), c)
	f.Received = true
	return f.settle(c)
}

// settle ends the download and makes the copy side information.
func (f *incoming) settle(c *localCopy) error {
	f.close()
	f.whole = emptyLane{}
	if f.Size > 0 {
		file, _, err := openRegular(c.path)
		if err != nil {
			return err
		}
		lane := newFileLane(file, c.stamp, f.Entry)
		if f.whole = lane; f.receiver.config.Ahead {
			lane.repairs.workAhead()
		}
	}
	j := f.download.journal
	f.Path, f.Blocks, f.download = c.path, f.Needed, nil
	return j.remove()
}

func (f *incoming) block(frame uint32, dst []byte) bool {
	if f.whole == nil {
		return f.download.Block(frame, dst) == nil
	}
	err := f.whole.Block(frame, dst)
	if err != nil {
		f.receiver.noticef("%s is no longer side information: %v", f.Name, err)
		f.close()
	}
	return err == nil
}

func (f *incoming) guess(i int, frame uint32, dst []byte) bool {
	group, round := f.download.locate(frame)
	if round >= int(f.download.code) {
		return false // any change alters every repair block
	}
	c, offset := f.lookalikes[i], f.download.offset(group, round)
	return offset < c.size && readPadded(c.file, min(c.size, f.Size), offset, dst) == nil
}

func (f *incoming) close() {
	if l, ok := f.whole.(*fileLane); ok {
		l.close()
	}
	for _, c := range f.lookalikes {
		c.file.Close()
	}
	f.whole, f.lookalikes = nil, nil
}
