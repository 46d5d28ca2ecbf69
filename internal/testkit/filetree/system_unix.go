//go:build unix

package filetree

import (
	"io/fs"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/internal/testkit/check"
)

// SetTime sets the time of a file or folder, or of a symlink itself.
func SetTime(t testing.TB, path string, when time.Time) {
	t.Helper()
	spec, err := unix.TimeToTimespec(when)
	check.Must(t, err)
	check.Must(t, unix.UtimesNanoAt(unix.AT_FDCWD, path, []unix.Timespec{spec, spec}, unix.AT_SYMLINK_NOFOLLOW))
}

// DiskUsage returns the bytes that a file takes on the disk.
func DiskUsage(t testing.TB, path string) int64 {
	t.Helper()
	var stat unix.Stat_t
	check.Must(t, unix.Stat(path, &stat))
	return stat.Blocks * 512
}

// MakeFIFO makes a named pipe.
func MakeFIFO(path string) error { return unix.Mkfifo(path, 0o644) }

func linkCount(_ testing.TB, _ string, info fs.FileInfo) uint64 {
	return uint64(info.Sys().(*syscall.Stat_t).Nlink) //nolint:unconvert // Its type differs between systems.
}
