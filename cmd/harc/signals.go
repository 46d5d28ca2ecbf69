package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"harc/internal/disk"
)

// A signalError is the cause of a cancellation by a signal.
type signalError struct{ signal syscall.Signal }

func (e signalError) Error() string { return e.signal.String() }

// gracePeriod is how long the work gets to clean up after a signal. Only a
// blocked write or sync takes longer, and neither leaves anything behind.
const gracePeriod = 800 * time.Millisecond

// catchSignals returns a context that a signal cancels, so that the work can remove
// what is half written. SIGPIPE comes when the reader of an output has gone.
func catchSignals() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE} {
		// A signal that is ignored, as under nohup or in the background of a script, must stay so.
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	go func() {
		received := <-signals
		number, _ := received.(syscall.Signal)
		cancel(signalError{number})
		time.Sleep(gracePeriod)
		die(number)
	}()
	go dieOnQuit()
	return ctx
}

// dieOnQuit leaves SIGQUIT its meaning, which is to stop at once and dump the stacks, but lets die pick the moment.
func dieOnQuit() {
	quit := make(chan os.Signal, 1)
	signal.Notify(quit, syscall.SIGQUIT)
	<-quit
	die(syscall.SIGQUIT)
}

// dieIfSignalled takes the error with which the work ended. It does not return if a signal has stopped the work.
func dieIfSignalled(ctx context.Context, err error) {
	cause, signalled := errors.AsType[signalError](context.Cause(ctx))
	if signalled && cause.signal != syscall.SIGPIPE {
		if err != nil {
			fmt.Fprintf(os.Stderr, "harc: stopped by a signal (%v)\n", cause.signal)
		}
		// This holds even if the work was finished, or else a loop in the shell would go on after Ctrl-C.
		die(cause.signal)
	}
	stoppedBySIGPIPE := signalled && err != nil
	// A write may fail before its SIGPIPE has arrived.
	stdoutClosed := errors.Is(err, errStdout) && disk.BrokenPipe(err)
	if stoppedBySIGPIPE || stdoutClosed {
		die(syscall.SIGPIPE)
	}
}

// die ends the program as the signal would have. Shells show that as 128 plus its number.
func die(s syscall.Signal) {
	disk.Halt() // Until it returns, further signals are still caught.
	signal.Reset(s)
	raise(s)
	os.Exit(128 + int(s))
}
