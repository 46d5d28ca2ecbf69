package disk

import (
	"io/fs"
	"syscall"
	"testing"
)

func TestWindowsCodesCountAsTheirUnixTwins(t *testing.T) {
	for code, want := range map[syscall.Errno]syscall.Errno{
		1314: syscall.EPERM, 123: syscall.EINVAL, 206: syscall.ENAMETOOLONG, 17: syscall.EXDEV, 50: syscall.ENOTSUP, 232: syscall.EPIPE,
	} {
		err := &fs.PathError{Err: code}
		if unixErrno("windows", err) != want || unixErrno("linux", err) != code {
			t.Errorf("%d: got %v on Windows and %v on Linux", code, unixErrno("windows", err), unixErrno("linux", err))
		}
	}
}
