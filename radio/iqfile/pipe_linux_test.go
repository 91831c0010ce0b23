package iqfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

func TestFullDisk(t *testing.T) {
	w, err := Create("/dev/full", Options{})
	must(t, err)
	defer w.Close()
	wantError(t, w.Write(t.Context(), ramp), "/dev/full", "no space left")
}

func TestBlockedThenClosedPipe(t *testing.T) {
	out, in, err := os.Pipe()
	must(t, err)
	defer in.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	w, _ := NewWriter(in, "the pipe", "")
	if err := w.Write(ctx, make([]complex64, 1<<20)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("nobody reading: %v", err)
	}
	must(t, errors.Join(w.Close(), out.Close()))
	w, _ = NewWriter(in, "the pipe", "")
	defer w.Close()
	wantError(t, w.Write(t.Context(), ramp), "the pipe", "has stopped")
}

func TestNamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo.cs16")
	must(t, syscall.Mkfifo(path, 0o600))
	r, err := Open(path, Options{})
	must(t, err)
	defer r.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := r.Read(ctx, make([]complex64, 1)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("no writer yet: %v", err)
	}
	save(t, path, Options{}, ramp)
	if got, err := drain(r); !slices.Equal(got, ramp) {
		t.Errorf("got %v, %v", got, err)
	}
}
