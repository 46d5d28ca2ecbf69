//go:build !osroot

package disk

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const searchOnly = unix.O_PATH

func syncFully(fd int) error { return unix.Fsync(fd) }

func renameExclusive(dir int, name, newName string) error {
	return unix.Renameat2(dir, name, dir, newName, unix.RENAME_NOREPLACE)
}

// setTimes is futimens, which x/sys lacks: utimensat without a path.
func setTimes(fd int, times *[2]unix.Timespec) error {
	if _, _, errno := unix.Syscall6(unix.SYS_UTIMENSAT, uintptr(fd), 0, uintptr(unsafe.Pointer(times)), 0, 0, 0); errno != 0 {
		return errno
	}
	return nil
}
