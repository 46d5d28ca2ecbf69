// Package ptytest gives tests a pseudo-terminal. It is for tests only, and works only on Linux.
package ptytest

import "os"

// A Pair is the two ends of a pseudo-terminal.
type Pair struct {
	// Terminal is the end that a program sees.
	Terminal *os.File
	// User is the other end. Writing to it types, and reading from it gives what the program shows.
	// Once the Terminal is closed everywhere and all is read, a read fails.
	User *os.File
}

// Close closes whichever ends are still open.
func (p Pair) Close() {
	_ = p.Terminal.Close()
	_ = p.User.Close()
}
