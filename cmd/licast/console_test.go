package main

import (
	"strings"
	"syscall"
	"testing"
)

type closedPipe struct{}

func (closedPipe) Write([]byte) (int, error) { return 0, syscall.EPIPE }

func TestClosedPipeFailsOnlyForData(t *testing.T) {
	for args, want := range map[string]int{
		"design --constellation gaussian-5x5": exitDone,
		"modes --json":                        exitFailure,
		"tx --pattern --frames 1 --to -":      exitFailure,
	} {
		var stderr strings.Builder
		status := run(t.Context(), strings.Fields(args), nil, closedPipe{}, &stderr)
		if status != want || (stderr.Len() == 0) != (want == exitDone) {
			t.Errorf("%s: status %d, %q", args, status, &stderr)
		}
	}
}
