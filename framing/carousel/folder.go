package carousel

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/licast/licast/internal/text"
)

const (
	// progressFolder, in the output folder, has a folder for each unfinished broadcast.
	progressFolder = ".licast"
	// maxUnfinished bounds those folders, as anyone can announce broadcasts.
	maxUnfinished = 256
	// assemblyName is the file being put together, in progressFolder.
	assemblyName = "assembly"
)

// errWrongHash means that assembled content is not what the manifest describes.
var errWrongHash = errors.New("wrong hash")

// folder is a receiver's output folder.
type folder struct {
	path      string
	lock      *os.File
	overwrite bool
}

func openFolder(path string, overwrite bool) (*folder, error) {
	f := &folder{path: path, overwrite: overwrite}
	err := os.MkdirAll(f.progress(""), 0o777)
	if err == nil {
		f.lock, err = os.Open(path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot save files in %s: %w", path, bareCause(err))
	}
	if inUse(f.lock) {
		f.lock.Close()
		return nil, fmt.Errorf("another receiver is saving files in %s: give each its own folder", path)
	}
	os.Remove(f.progress(assemblyName)) // left by a crash
	return f, nil
}

func (f *folder) progress(name string) string { return filepath.Join(f.path, progressFolder, name) }

// broadcastFolder returns where a broadcast's progress is kept. To stay within
// maxUnfinished it drops the broadcast with the least progress.
func (f *folder) broadcastFolder(id uint32) (string, error) {
	path := f.progress(fmt.Sprintf("%08x", id))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	if others, _ := os.ReadDir(f.progress("")); len(others) >= maxUnfinished {
		least, leastBytes := "", int64(0)
		for _, other := range others {
			if size := bytesIn(f.progress(other.Name())); least == "" || size < leastBytes {
				least, leastBytes = other.Name(), size
			}
		}
		os.RemoveAll(f.progress(least))
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return "", fmt.Errorf("save progress: %w", err)
	}
	return path, nil
}

func bytesIn(path string) (total int64) {
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			total += info.Size()
		}
	}
	return total
}

// names are the paths that an entry may be saved under, best first.
func (f *folder) names(e Entry) [3]string {
	name := text.FileName(e.Name)
	extension := text.Shorten(filepath.Ext(name), 16)
	stem := text.Shorten(strings.TrimSuffix(name, extension), 160)
	return [3]string{
		filepath.Join(f.path, name),
		filepath.Join(f.path, fmt.Sprintf("%s.%x%s", stem, e.Hash[:4], extension)),
		filepath.Join(f.path, fmt.Sprintf("%s.%x%s", stem, e.Hash, extension)),
	}
}

// save has fill write the entry's content, verifies it, and only then gives it
// a name. Unless mayReplace, a file that has the sent name keeps it.
func (f *folder) save(ctx context.Context, e Entry, mayReplace bool, fill func(*os.File) error) (string, error) {
	temporary := f.progress(assemblyName)
	defer os.Remove(temporary)
	if err := writeVerified(ctx, temporary, e, fill); err != nil {
		return "", fmt.Errorf("save %s in %s: %w", e.Name, f.path, bareCause(err))
	}
	names := f.names(e)
	if f.overwrite && mayReplace && os.Rename(temporary, names[0]) == nil {
		return names[0], nil
	}
	var err error
	for _, name := range names {
		// Link never replaces a file. Rename serves where there are no links.
		if err = os.Link(temporary, name); err != nil {
			if _, statErr := os.Lstat(name); errors.Is(statErr, fs.ErrNotExist) {
				err = os.Rename(temporary, name)
			}
		}
		if err == nil {
			return name, nil
		}
	}
	return "", fmt.Errorf("save %s: %w", e.Name, err)
}

func writeVerified(ctx context.Context, path string, e Entry, fill func(*os.File) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := fill(file); err != nil {
		return err
	}
	if hash, err := hashOf(ctx, file, e.Size); err != nil {
		return err
	} else if hash != e.Hash {
		return errWrongHash
	}
	return file.Sync()
}

func (f *folder) close() {
	os.Remove(f.progress("")) // only if it is empty
	f.lock.Close()
}
