package disk

import (
	"io/fs"
	"os"
)

// ErrWriteProtected refuses to replace a file. It counts as fs.ErrPermission.
var ErrWriteProtected error = writeProtected{}

type writeProtected struct{}

func (writeProtected) Error() string { return "is write-protected, so it stays as it is" }
func (writeProtected) Unwrap() error { return fs.ErrPermission }

// CheckWritable returns ErrWriteProtected for a regular file that this user may not write to, which a
// rename would not notice. Root may write to any file, so one that its owner may not write to counts too.
func CheckWritable(path string) error {
	info, err := os.Stat(path)
	if err != nil || !IsRegular(info) {
		return nil //nolint:nilerr // There is nothing to protect.
	}
	const ownerWrites = 0o200
	if info.Mode()&ownerWrites == 0 || deniesWriting(path) {
		return ErrWriteProtected
	}
	return nil
}
