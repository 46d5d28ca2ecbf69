//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// descriptorLimit returns how many files the process may have open.
func descriptorLimit() uint64 {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		const lowestDefault = 256 // that of macOS
		return lowestDefault
	}
	return uint64(limit.Cur) //nolint:unconvert // Its type differs between systems.
}

// deniesWriting reports whether the system would refuse to open a file for writing, for lack of permission.
func deniesWriting(path string) bool {
	return errors.Is(unix.Access(path, unix.W_OK), fs.ErrPermission)
}
