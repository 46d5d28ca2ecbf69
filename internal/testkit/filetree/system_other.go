//go:build !unix

package filetree

import (
	"io/fs"
	"os"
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

func linkCount(fs.FileInfo) uint64 { return 1 }
