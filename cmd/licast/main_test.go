package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on the PATH as licast, for scripts and child processes.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"licast": main})
}
