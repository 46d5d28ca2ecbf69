package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
)

// TempName returns a fresh name for something that is not yet complete.
func TempName() string { return fmt.Sprintf(".harc-%016x.tmp", rand.Uint64()) }

// Publish gives the temporary name its final one, or else removes it.
func Publish(dir Dir, temp, name string, replace bool) error {
	err := dir.Rename(temp, name, replace)
	if err != nil {
		return Discard(dir, temp, err)
	}
	return nil
}

// Discard removes what failed with cause. It returns cause, and also a failure to remove.
func Discard(dir Dir, name string, cause error) error {
	if err := dir.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(cause, fmt.Errorf("cannot remove the unfinished %s: %w", name, err))
	}
	return cause
}

// renameChecked stands in where the system cannot refuse to replace in one step.
func renameChecked(dir Dir, name, newName string) error {
	if holds(dir, newName) {
		return fs.ErrExist
	}
	return dir.Rename(name, newName, true)
}
