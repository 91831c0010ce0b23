//go:build !linux

package standin

import "errors"

func load(string) error { return errors.ErrUnsupported }
