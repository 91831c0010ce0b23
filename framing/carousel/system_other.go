//go:build !unix

package carousel

import "os"

func stampOf(file *os.File) (stamp, error) {
	info, err := file.Stat()
	if err != nil {
		return stamp{}, err
	}
	return stampOfInfo(info), nil
}

// inUse would report another receiver in the same folder. Folders cannot be locked here.
func inUse(*os.File) bool { return false }
