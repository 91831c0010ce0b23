//go:build !linux

package pipeline

// giveWay does nothing where a thread has no niceness of its own.
func giveWay() {}
