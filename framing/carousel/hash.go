package carousel

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
)

// openRegular refuses what cannot be read twice. It looks before it opens, as
// opening a pipe would wait for a writer.
func openRegular(path string) (*os.File, stamp, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, stamp{}, fmt.Errorf("cannot read %s: %w", path, bareCause(err))
	case info.IsDir():
		return nil, stamp{}, fmt.Errorf("%s is a folder, not a file", path)
	case !info.Mode().IsRegular():
		return nil, stamp{}, fmt.Errorf("%s is not a regular file: save its content to one first", path)
	}
	file, err := os.Open(path)
	return file, stampOfInfo(info), err
}

// bareCause strips the name of the system call from an error.
func bareCause(err error) error {
	if pathErr, ok := err.(*os.PathError); ok {
		return pathErr.Err
	}
	return err
}

// hashOf returns the SHA-256 of the first size bytes.
func hashOf(ctx context.Context, file io.ReaderAt, size int64) (sum [sha256.Size]byte, err error) {
	hash := sha256.New()
	if err := copyFrom(ctx, hash, file, size); err != nil {
		return sum, err
	}
	return [sha256.Size]byte(hash.Sum(nil)), nil
}

func copyFrom(ctx context.Context, dst io.Writer, src io.ReaderAt, size int64) error {
	buffer := make([]byte, min(size, 256<<10))
	for offset := int64(0); offset < size; offset += int64(len(buffer)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		buffer = buffer[:min(size-offset, int64(len(buffer)))]
		if _, err := src.ReadAt(buffer, offset); err == io.EOF {
			return errChanged
		} else if err != nil {
			return err
		}
		if _, err := dst.Write(buffer); err != nil {
			return err
		}
	}
	return nil
}
