package disk

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// RenamesOverOpenFiles is false, since Windows refuses to replace a file that any program has open.
const RenamesOverOpenFiles = false

// lockName stands in for a lock on the file, which would end when that is closed for the rename.
// The lock is held while an event exists that is named after the path. The system removes it with its process.
func lockName(path string) (unlock func(), err error) {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	name := fmt.Sprintf(`Global\harc-%x`, sha256.Sum256([]byte(FoldCase(path))))
	event, err := windows.CreateEvent(nil, 0, 0, windows.StringToUTF16Ptr(name))
	unlock = func() { _ = windows.CloseHandle(event) } // It holds no data.
	switch {
	case errors.Is(err, windows.ERROR_ALREADY_EXISTS):
		unlock()
		return nil, errBusy
	case err != nil:
		// The event may be another user's. That program has the file open, so the rename will fail, and nothing is lost.
		return func() {}, nil //nolint:nilerr // See above.
	}
	return unlock, nil
}

func tryLock(*os.File) (busy bool, err error) { return false, nil }
