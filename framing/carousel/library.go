package carousel

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/licast/licast/internal/text"
)

// maxLookalikes bounds the inexact copies tried on one lane's frames.
const maxLookalikes = 6

// origin is how a copy came to the receiver's attention.
type origin int

const (
	named    origin = iota // given by the user
	searched               // in a folder given by the user
	saved                  // in the output folder
)

// localCopy is a file that may be side information.
type localCopy struct {
	path   string
	origin origin
	stamp  stamp
	hash   *[sha256.Size]byte // computed only when some manifest has a file of its size
}

func (c *localCopy) bearsName(e Entry) bool { return filepath.Base(c.path) == text.FileName(e.Name) }

// library is every copy that a receiver has.
type library []*localCopy

// addPath takes a file, or everything in and below a folder.
func (l *library) addPath(ctx context.Context, path string) error {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		file, stamp, err := openRegular(path)
		if err != nil {
			return err
		}
		*l = append(*l, &localCopy{path: path, origin: named, stamp: stamp})
		return file.Close()
	}
	return l.addFolder(ctx, path, searched)
}

// addFolder descends only into folders that the user gave. It skips what it cannot read.
func (l *library) addFolder(ctx context.Context, root string, from origin) error {
	return fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil && name == ".":
			return fmt.Errorf("cannot search %s: %w", root, bareCause(err))
		case err != nil || name == ".":
		case entry.IsDir() && (from == saved || entry.Name() == progressFolder):
			return fs.SkipDir
		default:
			path := filepath.Join(root, name)
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
				*l = append(*l, &localCopy{path: path, origin: from, stamp: stampOfInfo(info)})
			}
		}
		return ctx.Err()
	})
}

// matches reports whether the copy is the entry's file. One that cannot be read is not.
func (c *localCopy) matches(ctx context.Context, e Entry) bool {
	if c.stamp.size != e.Size {
		return false
	}
	file, now, err := openRegular(c.path)
	if err != nil {
		return false
	}
	defer file.Close()
	if c.hash == nil || now != c.stamp {
		hash, err := hashOf(ctx, file, now.size)
		if err != nil {
			return false
		}
		c.stamp, c.hash = now, &hash
	}
	return *c.hash == e.Hash
}

// find returns a copy of the entry's file, by preference one with its name, or nil.
func (l library) find(ctx context.Context, e Entry) *localCopy {
	for _, sameName := range []bool{true, false} {
		for _, c := range l {
			if c.bearsName(e) == sameName && c.matches(ctx, e) {
				return c
			}
		}
	}
	return nil
}

// strangers returns the copies that are none of the manifest's files.
func (l library) strangers(ctx context.Context, m *Manifest) library {
	return slices.DeleteFunc(slices.Clone(l), func(c *localCopy) bool {
		return slices.ContainsFunc(m.Entries, func(e Entry) bool { return c.matches(ctx, e) })
	})
}

// lookalikes returns the copies most likely to be an older or truncated form of
// the entry's file: those with its name, then those that the user named, then
// those nearest in size.
func (l library) lookalikes(e Entry) library {
	likely := slices.DeleteFunc(slices.Clone(l), func(c *localCopy) bool {
		return c.stamp.size == 0 || c.origin == saved && !c.bearsName(e)
	})
	rank := func(c *localCopy) int {
		if c.bearsName(e) {
			return -1
		}
		return int(c.origin)
	}
	distance := func(c *localCopy) int64 { return max(c.stamp.size-e.Size, e.Size-c.stamp.size) }
	slices.SortStableFunc(likely, func(a, b *localCopy) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(distance(a), distance(b)))
	})
	return likely[:min(len(likely), maxLookalikes)]
}
