package standin

import (
	"errors"

	"github.com/ebitengine/purego"
)

// load makes the stand-in this process's libusb: the loader meets libhackrf's
// need with whatever library of that name it already has.
func load(path string) error {
	ours, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_GLOBAL)
	if err != nil {
		return err
	}
	if found, err := purego.Dlopen(libraryName, purego.RTLD_NOW); err != nil || found != ours {
		return errors.New("this process has already loaded the real libusb")
	}
	return nil
}
