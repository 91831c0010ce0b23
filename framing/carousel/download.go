package carousel

import (
	"context"
	"io"
	"slices"

	"github.com/licast/licast/internal/erasure"
)

// download is the blocks of one file that have arrived so far.
type download struct {
	schedule
	journal *journal
	held    [][]heldBlock // for each group, by ascending round
	count   int
}

type heldBlock struct{ round, record int32 }

// newDownload indexes what the journal already has.
func newDownload(e Entry, j *journal) (*download, error) {
	d := &download{schedule: newSchedule(e.Size, e.BlockBytes), journal: j}
	d.held = make([][]heldBlock, d.groups)
	if !j.accepts(e.BlockBytes) {
		return d, j.remove()
	}
	return d, j.each(func(record int, frame uint32, _ []byte) {
		if d.wants(frame) {
			d.index(frame, record)
		}
	})
}

func (d *download) search(frame uint32) (group, round, position int, found bool) {
	group, round = d.locate(frame)
	position, found = slices.BinarySearchFunc(d.held[group], round, func(b heldBlock, round int) int { return int(b.round) - round })
	return group, round, position, found
}

func (d *download) has(frame uint32) bool {
	_, _, _, found := d.search(frame)
	return found
}

func (d *download) wants(frame uint32) bool {
	group, _, _, found := d.search(frame)
	return !found && len(d.held[group]) < int(d.code)
}

func (d *download) index(frame uint32, record int) {
	group, round, position, _ := d.search(frame)
	d.held[group] = slices.Insert(d.held[group], position, heldBlock{int32(round), int32(record)})
	d.count++
}

// add keeps a block that the download wants.
func (d *download) add(frame uint32, block []byte) error {
	record, err := d.journal.append(frame, block)
	if err == nil {
		d.index(frame, record)
	}
	return err
}

// Block reads back a block that the download has.
func (d *download) Block(frame uint32, dst []byte) error {
	group, _, position, _ := d.search(frame)
	return d.journal.read(int(d.held[group][position].record), 0, dst)
}

func (d *download) complete() bool { return d.count == d.blocks() }

func (d *download) reset() error {
	clear(d.held)
	d.count = 0
	return d.journal.remove()
}

// assemble writes the file of a complete download.
func (d *download) assemble(ctx context.Context, file io.WriterAt) error {
	workspace := workspaces.Get().(*erasure.Workspace)
	defer workspaces.Put(workspace)
	block, rounds := make([]byte, d.blockBytes), make([]int, d.code)
	for group, held := range d.held {
		write := func(round, offset int, data []byte) error {
			start := d.offset(group, round) + int64(offset)
			_, err := file.WriteAt(data[:min(max(d.size-start, 0), int64(len(data)))], start)
			return err
		}
		read := func(i, offset int, dst []byte) error { return d.journal.read(int(held[i].record), offset, dst) }
		for i, b := range held {
			if rounds[i] = int(b.round); rounds[i] >= int(d.code) {
				continue
			}
			if err := read(i, 0, block); err != nil {
				return err
			}
			if err := write(rounds[i], 0, block); err != nil {
				return err
			}
		}
		if err := workspace.Recover(ctx, d.code, d.blockBytes, rounds, read, write); err != nil {
			return err
		}
	}
	return nil
}
