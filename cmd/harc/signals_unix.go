//go:build unix

package main

import (
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// raise returns only if the signal does not end the program.
func raise(s syscall.Signal) {
	if s != syscall.SIGPIPE {
		_ = syscall.Kill(os.Getpid(), s)
		time.Sleep(time.Second) // another thread may be the one to take it
		return
	}
	// Go dies by this signal only from a write to standard output or error.
	if r, w, err := os.Pipe(); err == nil && r.Close() == nil && unix.Dup2(int(w.Fd()), syscall.Stderr) == nil {
		_, _ = os.Stderr.WriteString("\n")
	}
}
