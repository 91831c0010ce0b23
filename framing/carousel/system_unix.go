//go:build unix

package carousel

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// stampOf runs for every frame, so it avoids the allocation in File.Stat.
func stampOf(file *os.File) (stamp, error) {
	var status unix.Stat_t
	err := unix.Fstat(int(file.Fd()), &status)
	return stamp{status.Size, status.Mtim.Nano()}, err
}

// inUse takes a lock on an open folder until it is closed, and reports whether
// someone else holds it. A file system without locks counts as free.
func inUse(dir *os.File) bool {
	return errors.Is(unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
