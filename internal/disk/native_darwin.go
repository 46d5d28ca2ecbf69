//go:build !osroot

package disk

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// searchOnly is O_EXEC, which on a folder means O_SEARCH.
const searchOnly = 0x40000000

// errNoAttribute is the answer for an attribute that a file does not have.
const errNoAttribute = unix.ENOATTR

func chmodSearchOnly(fd int, mode uint32) error { return unix.Fchmod(fd, mode) }

// syncFully also empties the drive's cache, which fsync on macOS does not.
func syncFully(fd int) error {
	_, err := unix.FcntlInt(uintptr(fd), unix.F_FULLFSYNC, 0)
	if Refused(err) || errors.Is(err, unix.ENOTTY) {
		return unix.Fsync(fd)
	}
	return err
}

func renameExclusive(dir int, name, newName string) error {
	return unix.RenameatxNp(dir, name, dir, newName, unix.RENAME_EXCL)
}

// setTimes goes through /dev/fd, since x/sys has no futimens and futimes drops
// the nanoseconds. The latter serves where that path does not.
func setTimes(fd int, times *[2]unix.Timespec) error {
	path := fmt.Sprintf("/dev/fd/%d", fd)
	if err := unix.UtimesNanoAt(unix.AT_FDCWD, path, times[:], 0); err == nil {
		return nil
	}
	modified := times[1]
	coarse := unix.Timeval{Sec: modified.Sec, Usec: int32(modified.Nsec / 1000)}
	return unix.Futimes(fd, []unix.Timeval{coarse, coarse})
}

func (d folder) List() ([]string, error) {
	n, err := openAt(d.fd, ".", unix.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	return list(os.NewFile(uintptr(n.fd), "."))
}
