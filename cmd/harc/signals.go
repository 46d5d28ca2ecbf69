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
		if !signal.Ignored(s) { // as under nohup, or in the background of a script
			signal.Notify(signals, s)
		}
	}
	go func() {
		number, _ := (<-signals).(syscall.Signal)
		cancel(signalError{number})
		time.Sleep(gracePeriod)
		die(number)
	}()
	return ctx
}

// dieIfSignalled does not return if a signal has stopped the work. Even work that
// was finished dies by a signal from the user, or a loop in the shell would go on.
func dieIfSignalled(ctx context.Context, err error) {
	stop, signalled := errors.AsType[signalError](context.Cause(ctx))
	switch {
	case signalled && stop.signal != syscall.SIGPIPE:
		if err != nil {
			fmt.Fprintf(os.Stderr, "harc: stopped by a signal (%v)\n", stop.signal)
		}
		die(stop.signal)
	case signalled && err != nil, disk.BrokenPipe(err) && errors.Is(err, errStdout):
		die(syscall.SIGPIPE)
	}
}

// die ends the program as the signal would have. Shells show that as 128 plus its number.
func die(s syscall.Signal) {
	signal.Reset(s)
	raise(s)
	os.Exit(128 + int(s))
}
