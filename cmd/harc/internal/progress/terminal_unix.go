//go:build linux || darwin

package progress

import (
	"os"

	"golang.org/x/sys/unix"
)

// mayDraw reports false in the background, and while some program has turned the
// echo off, as it does to ask for a passphrase or to page.
func mayDraw(terminal *os.File) bool {
	fd := int(terminal.Fd())
	if group, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP); err == nil && int(int32(group)) != unix.Getpgrp() {
		return false
	}
	state, err := unix.IoctlGetTermios(fd, getTermios)
	return err != nil || state.Lflag&unix.ECHO != 0
}

// The harc that draws on a terminal holds a lock on it until it exits. A lock of
// this kind belongs to a process, although the descriptor is shared.

// claim reports whether this program now has the lock, or the system has no such locks.
func claim(terminal *os.File) bool {
	err := unix.FcntlFlock(terminal.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
	return err != unix.EAGAIN && err != unix.EACCES
}

// claimed reports whether another program has the lock.
func claimed(terminal *os.File) bool {
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	return unix.FcntlFlock(terminal.Fd(), unix.F_GETLK, &lock) == nil && lock.Type != unix.F_UNLCK
}
