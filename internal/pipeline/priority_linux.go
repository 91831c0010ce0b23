package pipeline

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// giveWay leaves the calling goroutine a third of another thread's claim on a
// busy core, until it ends. Its thread ends with it.
func giveWay() {
	const steps = 5 // of niceness, each a factor of 1.25
	runtime.LockOSThread()
	// The system call gives 20 less the niceness. A refusal only leaves things as they were.
	if priority, err := unix.Getpriority(unix.PRIO_PROCESS, unix.Gettid()); err == nil {
		_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), 20-priority+steps)
	}
}
