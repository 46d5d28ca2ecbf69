//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"os"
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

const renamesOverOpenFiles = true

// tryLock takes the lock, or reports that another program holds it. Where the file system
// has no locks, as NFS for a file that is only read, Locked.LastCheck is the only guard.
func tryLock(file *os.File) (busy bool, err error) {
	err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.ENOLCK) || errors.Is(err, syscall.EBADF) || Refused(err) {
		return false, nil
	}
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return true, nil
	}
	return false, err
}

// deniesWriting reports whether the system would refuse to open a file for writing, for lack of permission.
func deniesWriting(path string) bool {
	return errors.Is(unix.Access(path, unix.W_OK), fs.ErrPermission)
}
