package carousel

import (
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/licast/licast/internal/erasure"
)

// spoolInMemory is the largest spool, in bytes, that needs no temporary file.
const spoolInMemory = 5 << 20

// workspaces lets all lanes share a few of the erasure code's large buffers.
var workspaces = sync.Pool{New: func() any { return new(erasure.Workspace) }}

// repairs computes a file's repair blocks a lap at a time, and spools two laps:
// the one on the air and the next.
type repairs struct {
	schedule
	data func(group, round, offset int, dst []byte) error

	open  func() (spool, error)
	file  *os.File // behind the spool, if it is on disk
	slots []slot   // for even and then odd laps, one for each group

	wanted   chan int // the lap to prepare; nil without background work
	expected int
	stop     chan struct{}
	worker   sync.WaitGroup
}

type slot struct {
	sync.Mutex
	lap int // what it holds, or 0
}

type spool interface {
	io.ReaderAt
	io.WriterAt
}

type memorySpool []byte

func (m memorySpool) ReadAt(p []byte, offset int64) (int, error)  { return copy(p, m[offset:]), nil }
func (m memorySpool) WriteAt(p []byte, offset int64) (int, error) { return copy(m[offset:], p), nil }

func newRepairs(s schedule, data func(group, round, offset int, dst []byte) error) *repairs {
	r := &repairs{schedule: s, data: data, slots: make([]slot, 2*s.groups), stop: make(chan struct{})}
	r.open = sync.OnceValues(r.newSpool)
	return r
}

func (r *repairs) workAhead() {
	if r.wanted == nil {
		r.wanted = make(chan int, 1)
		r.worker.Go(r.prepare)
	}
}

func (r *repairs) newSpool() (spool, error) {
	if size := r.start(len(r.slots), 0); size <= spoolInMemory {
		return make(memorySpool, size), nil
	}
	file, err := os.CreateTemp("", "licast-repair-")
	if err != nil {
		return nil, err
	}
	os.Remove(file.Name()) // where open files can be unlinked, even kill -9 leaves nothing
	r.file = file
	return file, nil
}

func (r *repairs) start(slot, place int) int64 {
	return int64(slot*r.code.Span()+place) * int64(r.blockBytes)
}

// read computes the lap for the group if need be, then copies out one block.
func (r *repairs) read(lap, group, place int, dst []byte) error {
	index := lap%2*r.groups + group
	slot := &r.slots[index]
	slot.Lock()
	defer slot.Unlock()
	spool, err := r.open()
	if err == nil && slot.lap != lap {
		slot.lap = 0
		err = r.compute(spool, index, lap, group)
	}
	if err == nil {
		slot.lap = lap
		_, err = spool.ReadAt(dst, r.start(index, place))
	}
	if err != nil {
		return fmt.Errorf("prepare repair blocks: %w", err)
	}
	return nil
}

func (r *repairs) compute(spool spool, slot, lap, group int) error {
	workspace := workspaces.Get().(*erasure.Workspace)
	defer workspaces.Put(workspace)
	return workspace.Repair(r.code, lap, r.blockBytes,
		func(round, offset int, chunk []byte) error { return r.data(group, round, offset, chunk) },
		func(place, offset int, chunk []byte) error {
			_, err := spool.WriteAt(chunk, r.start(slot, place)+int64(offset))
			return err
		})
}

// expect announces the lap that comes next.
func (r *repairs) expect(lap int) {
	if last, _ := r.code.Locate(r.code.Blocks() - 1); lap == r.expected || lap > last {
		return
	}
	select {
	case r.wanted <- lap:
		r.expected = lap
	default:
	}
}

func (r *repairs) prepare() {
	for lap, group := 0, r.groups; ; group++ {
		if group == r.groups {
			select {
			case lap = <-r.wanted:
				group = 0
			case <-r.stop:
				return
			}
		}
		select {
		case <-r.stop:
			return
		default:
			_ = r.read(lap, group, 0, nil) // a failure recurs, and is reported, when the block is due
		}
	}
}

func (r *repairs) close() {
	close(r.stop)
	r.worker.Wait()
	if r.file != nil {
		r.file.Close()
		os.Remove(r.file.Name())
	}
}
