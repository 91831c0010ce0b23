package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
	"github.com/licast/licast/hwtest/sim"
	"github.com/licast/licast/internal/atomicfile"
	"github.com/licast/licast/internal/thresholds"
	"github.com/licast/licast/modem/codec"
)

// partialSuffix names the table of what an unfinished measurement has done.
const partialSuffix = ".partial"

// measureFlags are those of licast modes --measure.
type measureFlags struct {
	path    string
	measure bool
	confirm countValue
	seed    uint64
	jobs    jobsValue
}

func (f *measureFlags) register(command *cobra.Command) {
	f.confirm = 200
	flags := command.Flags()
	flags.BoolVar(&f.measure, "measure", false,
		"measure the thresholds anew with the whole modem: all, or those that --constellation, --code-rate and --frame select")
	flags.StringVarP(&f.path, "out", "o", "thresholds.json", "the table's `FILE`, for --measure; its other entries stay")
	flags.Var(&f.confirm, "confirm", "frames that must confirm each threshold, for --measure")
	flags.Uint64Var(&f.seed, "seed", 1, "`N` chooses the data and noise, for --measure")
	f.jobs.register(command)
}

func (f *measureFlags) wanted() bool { return f.measure }

// selectModes lists the modes to measure, the most used first. Unless long frames
// are asked for, only the default constellation has them measured.
func selectModes(f *modeFlags) (modes []licast.Mode, err error) {
	given, err := f.parse()
	if err != nil {
		return nil, err
	}
	if given.Pilots != framing.NormalPilots {
		return nil, usagef("the table of thresholds is for normal pilots: measure others with 'licast sim --waveform'")
	}
	codes, rates := []*indexcode.Code{given.Code}, [][]framing.CodeRate{given.Rates}
	if given.Code == nil {
		codes = nil
		for _, name := range indexcode.BuiltinNames() {
			code, err := indexcode.Builtin(name)
			if err != nil {
				return nil, err
			}
			codes = append(codes, code)
		}
	}
	if f.codeRate == "" {
		rates = [][]framing.CodeRate{{framing.Rate1of2}, {framing.Rate2of3}, {framing.Rate3of4}, {framing.Rate5of6}, {framing.Uncoded}}
	}
	for _, given.Rates = range rates {
		for _, given.Code = range codes {
			if len(given.Rates) > 1 && len(given.Rates) != given.Code.Messages() {
				continue
			}
			modes = append(modes, given)
			if f.frame == "" && given.Code.Name() == indexcode.BuiltinNames()[0] {
				modes = append(modes, given)
				modes[len(modes)-1].Length = framing.Long
			}
		}
	}
	if modes == nil {
		return nil, usagef("--code-rate %s suits no constellation that was selected: give one rate, or one for each message", f.codeRate)
	}
	return modes, nil
}

func readTable(path string) (thresholds.Table, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(data) == 0 {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	table, err := thresholds.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

// writeTable sorts the entries, so that the order of measuring leaves no trace.
func writeTable(path string, table thresholds.Table) error {
	slices.SortFunc(table, func(a, b thresholds.Entry) int {
		return cmp.Or(cmp.Compare(a.Constellation, b.Constellation), cmp.Compare(b.Frame, a.Frame),
			cmp.Compare(a.CodeRate, b.CodeRate), a.Known.Len()-b.Known.Len(), cmp.Compare(a.Known, b.Known))
	})
	data, err := table.Marshal()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, data)
}

// A measurement adds entries to a table. It saves after each, so that it can resume.
type measurement struct {
	*console
	*measureFlags

	mu          sync.Mutex
	table, done thresholds.Table
	left        int
	failures    []error
}

func (f *measureFlags) run(command *cobra.Command, c *console, selection *modeFlags) error {
	modes, err := selectModes(selection)
	if err != nil {
		return err
	}
	if _, err := codec.New(modes[0].Mode); err != nil {
		return usagef("%w", err)
	}
	m := measurement{console: c, measureFlags: f}
	var errs [3]error
	m.table, errs[0] = readTable(f.path)
	m.done, errs[1] = readTable(f.path + partialSuffix)
	errs[2] = prepareFile(f.path)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	if len(m.done) > 0 {
		c.warnf("resuming after %d thresholds; remove %s to start afresh", len(m.done), f.path+partialSuffix)
	}
	group, ctx := errgroup.WithContext(command.Context())
	var tasks []func() error
	for _, mode := range modes {
		for _, known := range everySet(mode.Code.Messages()) {
			key := thresholds.Key{Constellation: mode.Code.Name(), CodeRate: mode.CodeRate(), Frame: mode.Length.String(), Known: known}
			if _, found := m.done.Find(key); !found {
				tasks = append(tasks, func() error { return m.add(ctx, mode, key) })
			}
		}
	}
	m.left = len(tasks)
	c.status(fmt.Sprintf("%d thresholds to measure", m.left))
	group.SetLimit(cmp.Or(int(f.jobs), runtime.GOMAXPROCS(0)))
	for _, task := range tasks {
		group.Go(task)
	}
	if err := group.Wait(); errors.Is(err, context.Canceled) {
		return errors.New("interrupted: run the same command again to resume")
	} else if err != nil {
		return err
	}
	if err := os.Remove(f.path + partialSuffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	c.printf("Wrote %d thresholds to %s. licast lists those of the thresholds.json that it was built with.\n", len(m.done), f.path)
	c.emit("summary", struct {
		Thresholds thresholds.Table `json:"thresholds"`
		Written    []string         `json:"written"`
	}{m.done, []string{f.path}})
	return errors.Join(m.failures...)
}

// add measures one entry. One that cannot be measured does not stop the others.
func (m *measurement) add(ctx context.Context, mode licast.Mode, key thresholds.Key) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	link := sim.Link{Mode: mode.Mode, Channel: sim.AWGN, Waveform: sim.CheapRadios()}
	found, err := sim.FindThreshold(ctx, link, key.Known, m.seed, int64(m.confirm))
	if ctx.Err() != nil {
		return ctx.Err()
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.left--
	defer m.status(fmt.Sprintf("%d thresholds to measure", m.left))
	if err != nil {
		m.failures = append(m.failures, fmt.Errorf("%v, known %v: %w", mode, key.Known, err))
		return nil
	}
	entry := thresholds.Entry{Key: key, EsN0: found.EsN0, Uncertainty: found.Uncertainty, Frames: found.Frames}
	m.table.Set(entry)
	m.done.Set(entry)
	m.printf("%v, known %v: %.2f ± %.2f dB, %.2f above the Shannon limit (%d frames)\n",
		mode, key.Known, found.EsN0, found.Uncertainty, found.EsN0-found.Shannon, found.Frames)
	m.emit("threshold", struct {
		thresholds.Entry
		Shannon float64 `json:"shannon_limit_db"`
	}{entry, found.Shannon})
	if err := writeTable(m.path, m.table); err != nil {
		return err
	}
	return writeTable(m.path+partialSuffix, m.done)
}
