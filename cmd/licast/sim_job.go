package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/licast/licast/hwtest/sim"
	"github.com/licast/licast/internal/atomicfile"
)

const (
	simStatusEvery = time.Second / 4
	simSaveEvery   = 10 * time.Second
)

// A simJob simulates a run, shows its progress and keeps its counts on disk.
type simJob struct {
	*console
	run     *sim.Run
	label   string // before the progress
	workers jobsValue
	restart bool

	path   string // of the run's file; if empty, resume chooses one in the user's cache
	cached bool   // it did, so the file is best effort and goes when the run is complete
}

func readRun(path string) (*sim.Run, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return sim.Read(file)
}

func writeRun(path string, run *sim.Run) error {
	content, err := run.MarshalJSON()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, append(content, '\n'))
}

// resume takes over the counts that an earlier job left.
func (j *simJob) resume() error {
	if j.cached = j.path == ""; j.cached {
		settings, err := j.run.MarshalJSON()
		if err != nil {
			return err
		}
		cache, err := os.UserCacheDir()
		if err != nil {
			return nil // save says so, if it matters
		}
		j.path = filepath.Join(cache, "licast", fmt.Sprintf("sim-%.12x.json", sha256.Sum256(settings)))
	}
	if info, err := os.Stat(j.path); j.restart || errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil
	}
	earlier, err := readRun(j.path)
	if err == nil {
		err = j.run.Resume(earlier)
	}
	if err != nil && !j.cached {
		return usagef("cannot resume %s: %w. Choose another name, or add --restart to replace it", j.path, err)
	}
	if p := j.run.Progress(); p.Frames > 0 && p.PointsDone < p.Points {
		j.warnf("%sresuming after %d frames", j.label, p.Frames)
	}
	return nil
}

func (j *simJob) save() error {
	if j.path == "" {
		return errors.New("there is no cache folder to keep the counts in: add --out NAME.json")
	}
	if j.cached {
		_ = os.MkdirAll(filepath.Dir(j.path), 0o777) // the write reports a failure
	}
	return writeRun(j.path, j.run)
}

// simulate runs to the end or to an interrupt, and saves the counts either way.
func (j *simJob) simulate(ctx context.Context) error {
	done := make(chan error, 1)
	go func() { done <- j.run.Simulate(ctx, int(j.workers)) }()
	ticker := time.NewTicker(simStatusEvery)
	defer ticker.Stop()
	started, saved, warned := time.Now(), time.Now(), false
	for {
		select {
		case err := <-done:
			j.status("")
			return j.conclude(err)
		case <-ticker.C:
		}
		p := j.run.Progress()
		line := fmt.Sprintf("%s%.0f%%: %d of %d points done, %d frames, %v",
			j.label, 100*p.Share, p.PointsDone, p.Points, p.Frames, time.Since(started).Round(time.Second))
		if j.status(line); time.Since(saved) < simSaveEvery {
			continue
		}
		if j.emit("progress", p); !j.json && !isTerminal(j.stderr) {
			j.warnf("%s", line)
		}
		// A full disk need not end the run: the results are printed too.
		if err := j.save(); err != nil && !warned {
			j.warnf("this run cannot be resumed: %v", err)
			warned = true
		}
		saved = time.Now()
	}
}

func (j *simJob) conclude(err error) error {
	if err == nil && j.cached {
		_ = os.Remove(j.path) // most runs end before it is written
		return nil
	}
	saveErr := j.save()
	switch {
	case !errors.Is(err, context.Canceled):
		return errors.Join(err, saveErr)
	case saveErr != nil:
		return fmt.Errorf("interrupted, and this run cannot be resumed: %w", saveErr)
	}
	return errors.New("interrupted: run the same command again to resume")
}
