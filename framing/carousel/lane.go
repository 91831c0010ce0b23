package carousel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/licast/licast/framing"
)

// A Lane is one message's stream of blocks.
type Lane interface {
	// Block fills dst with the block that the frame carries.
	Block(frame uint32, dst []byte) error
}

// Pattern is the lane of a test message.
type Pattern struct {
	Seed    uint32
	Message int // counted from 0
}

// Block gives the output of SplitMix64, started from the seed, frame and message.
// Their complement keeps it from being the scrambler's sequence, which would cancel it.
func (p Pattern) Block(frame uint32, dst []byte) error {
	const golden = 0x9E3779B97F4A7C15 // the generator's increment
	state := framing.Mix(^(uint64(p.Seed)<<32 | uint64(frame)<<8 | uint64(p.Message)))
	for ; len(dst) >= 8; dst = dst[8:] {
		state += golden
		binary.LittleEndian.PutUint64(dst, framing.Mix(state))
	}
	var tail [8]byte
	binary.LittleEndian.PutUint64(tail[:], framing.Mix(state+golden))
	copy(dst, tail[:])
	return nil
}

// emptyLane is the lane of an empty file.
type emptyLane struct{}

func (emptyLane) Block(_ uint32, dst []byte) error {
	clear(dst)
	return nil
}

// errChanged means that a file no longer has the content that was hashed.
var errChanged = errors.New("changed while it was in use")

// fileLane is the lane of a file on disk.
type fileLane struct {
	schedule
	file    *os.File
	path    string
	hashed  stamp
	repairs *repairs
}

// newFileLane takes over the file.
func newFileLane(file *os.File, hashed stamp, e Entry) *fileLane {
	l := &fileLane{schedule: newSchedule(e.Size, e.BlockBytes), file: file, path: file.Name(), hashed: hashed}
	l.repairs = newRepairs(l.schedule, l.readData)
	return l
}

func (l *fileLane) Block(frame uint32, dst []byte) error {
	group, round := l.locate(frame)
	lap, place := l.code.Locate(round)
	var err error
	if lap == 0 {
		err = l.readData(group, round, 0, dst)
	} else {
		err = l.repairs.read(lap, group, place, dst)
	}
	l.repairs.expect(lap + 1)
	// Checking after the read catches a change that the read itself saw.
	if now, statErr := stampOf(l.file); statErr == nil && now != l.hashed {
		return fmt.Errorf("%s %w", l.path, errChanged)
	}
	return err
}

func (l *fileLane) readData(group, round, offset int, dst []byte) error {
	return readPadded(l.file, l.size, l.offset(group, round)+int64(offset), dst)
}

func (l *fileLane) close() {
	l.repairs.close()
	l.file.Close()
}

// readPadded reads from a file that counts as zeros from size on.
func readPadded(file io.ReaderAt, size, offset int64, dst []byte) error {
	n := min(max(size-offset, 0), int64(len(dst)))
	clear(dst[n:])
	_, err := file.ReadAt(dst[:n], offset)
	return err
}

// stamp changes whenever a file is written to.
type stamp struct{ size, modified int64 }

func stampOfInfo(info fs.FileInfo) stamp { return stamp{info.Size(), info.ModTime().UnixNano()} }
