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
	if inBackground(fd) {
		return false
	}
	state, err := unix.IoctlGetTermios(fd, getTermios)
	return err != nil || state.Lflag&unix.ECHO != 0
}

func inBackground(terminal int) bool {
	foreground, err := unix.IoctlGetInt(terminal, unix.TIOCGPGRP)
	// The system fills in only 32 bits.
	return err == nil && int(int32(foreground)) != unix.Getpgrp()
}

// Several harcs in a pipeline share a terminal, and only one may draw. That one holds a lock on the terminal
// until it exits. It is a lock of fcntl, which belongs to a process even though the descriptor is shared.

// claim reports whether this program now has the lock, or the system has no such locks.
func claim(terminal *os.File) bool {
	err := unix.FcntlFlock(terminal.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
	return err != unix.EAGAIN && err != unix.EACCES
}

// claimed reports whether another program has the lock.
func claimed(terminal *os.File) bool {
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	err := unix.FcntlFlock(terminal.Fd(), unix.F_GETLK, &lock)
	return err == nil && lock.Type != unix.F_UNLCK
}
