package pipeline

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestGivingWayLowersOneThreadOnly(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	niceness := func() int {
		priority, _ := unix.Getpriority(unix.PRIO_PROCESS, unix.Gettid())
		return 20 - priority
	}
	before, worker := niceness(), make(chan int)
	go func() { giveWay(); worker <- niceness() }()
	if got := <-worker; got != min(before+5, 19) || niceness() != before {
		t.Errorf("from %d, the worker went to %d and this thread to %d", before, got, niceness())
	}
}
