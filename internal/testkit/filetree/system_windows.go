package filetree

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"testing"
	"time"

	"harc/internal/testkit/check"
)

// SetTime sets the time of a file or folder. On this system it follows a symlink.
func SetTime(t testing.TB, path string, when time.Time) {
	t.Helper()
	check.Must(t, os.Chtimes(path, when, when))
}

// DiskUsage skips the test, since this system does not tell the bytes that a file takes on the disk.
func DiskUsage(t testing.TB, _ string) int64 {
	t.Helper()
	t.Skip("needs a system that tells how much room a file takes")
	return 0
}

// MakeFIFO fails, since this system has no named pipes among its files.
func MakeFIFO(string) error { return errors.ErrUnsupported }

func linkCount(t testing.TB, path string, _ fs.FileInfo) uint64 {
	file, err := os.Open(path)
	check.Must(t, err)
	var facts syscall.ByHandleFileInformation
	err = syscall.GetFileInformationByHandle(syscall.Handle(file.Fd()), &facts)
	check.Must(t, errors.Join(err, file.Close()))
	return uint64(facts.NumberOfLinks)
}
