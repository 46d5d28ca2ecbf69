//go:build unix

package disk

import (
	"errors"
	"os"
	"syscall"
)

// RenamesOverOpenFiles says that a file can be replaced while it is open.
const RenamesOverOpenFiles = true

// lockName does nothing, since the lock is on the open file.
func lockName(string) (unlock func(), err error) { return func() {}, nil }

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
