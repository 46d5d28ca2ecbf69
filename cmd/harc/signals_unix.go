//go:build unix

package main

import (
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// raise sends a signal to this process. It returns only if that does not end the program.
func raise(s syscall.Signal) {
	if s == syscall.SIGPIPE {
		raiseSIGPIPE()
		return
	}
	_ = syscall.Kill(os.Getpid(), s)
	time.Sleep(time.Second) // Another thread may be the one to take it.
}

// raiseSIGPIPE turns standard error into a broken pipe and writes to it. A Go program
// dies by this signal only when it comes from a write to standard output or error.
func raiseSIGPIPE() {
	r, w, err := os.Pipe()
	if err != nil {
		return
	}
	if err := r.Close(); err != nil {
		return
	}
	if err := unix.Dup2(int(w.Fd()), syscall.Stderr); err != nil {
		return
	}
	_, _ = os.Stderr.WriteString("\n")
}
