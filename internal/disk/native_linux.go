//go:build !osroot

package disk

import (
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// searchOnly opens a folder just to reach what is inside, which needs no permission to read it.
const searchOnly = unix.O_PATH

// errNoAttribute is the answer for an attribute that a file does not have.
const errNoAttribute = unix.ENODATA

// chmodSearchOnly goes by a path, since fchmod refuses an O_PATH descriptor.
// The one through "." works only if the folder can be searched.
func chmodSearchOnly(fd int, mode uint32) error {
	if err := unix.Fchmodat(fd, ".", mode, 0); err == nil {
		return nil
	}
	return unix.Chmod("/proc/self/fd/"+strconv.Itoa(fd), mode)
}

func syncFully(fd int) error { return unix.Fsync(fd) }

func renameExclusive(dir int, name, newName string) error {
	return unix.Renameat2(dir, name, dir, newName, unix.RENAME_NOREPLACE)
}

// setTimes is futimens, which x/sys lacks: utimensat without a path.
func setTimes(fd int, times *[2]unix.Timespec) error {
	_, _, errno := unix.Syscall6(unix.SYS_UTIMENSAT, uintptr(fd), 0, uintptr(unsafe.Pointer(times)), 0, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}
