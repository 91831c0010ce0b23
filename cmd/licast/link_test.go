package main

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestLink runs tx, rx, loopback, modes and version as a user would.
func TestLink(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:       "testdata/link",
		Cmds:      map[string]func(*testscript.TestScript, bool, []string){"random": scriptRandom, "exits": scriptExits, "await": scriptAwait},
		Condition: func(string) (bool, error) { return os.Geteuid() == 0, nil }, // [root] is the only one
	})
}

// scriptRandom is "random FILE BYTES", seeded by the name.
func scriptRandom(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.Atoi(args[1])
	ts.Check(err)
	var seed [32]byte
	copy(seed[:], args[0])
	content := make([]byte, size)
	rand.NewChaCha8(seed).Read(content)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), content, 0o666))
}

// scriptExits is "exits STATUS PROGRAM ARG...".
func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	got := "exit status 0"
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		got = err.Error()
	}
	if got != "exit status "+args[0] {
		ts.Fatalf("%s, want %s", got, args[0])
	}
}

// scriptAwait is "await FILE BYTES": it waits until the file is that long.
func scriptAwait(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.ParseInt(args[1], 10, 64)
	ts.Check(err)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if info, err := os.Stat(ts.MkAbs(args[0])); err == nil && info.Size() >= size {
			return
		}
	}
	ts.Fatalf("%s never reached %d bytes", args[0], size)
}
