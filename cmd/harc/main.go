// Command harc packs folders into archives and gets them back. Run "harc help".
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
)

// version is set by the release build.
var version = "1.0.0"

// Exit codes. A signal gives exitSignal plus its number.
const (
	exitOK         = 0
	exitFailed     = 1
	exitUsage      = 2
	exitIncomplete = 3
	exitSignal     = 128
)

func main() { os.Exit(run(os.Args[1:])) }

func commands() []*cli.Command {
	return []*cli.Command{
		packCommand(), unpackCommand(), listCommand(), catCommand(), testCommand(), infoCommand(),
		convertCommand(), huffmanCommand(), completionCommand(), helpCommand(),
	}
}

func newApp() *cli.App {
	return &cli.App{
		Name:     "harc",
		Usage:    "pack folders into small, fast, safe archives",
		Commands: commands(),
		Description: "Flags may stand before or after arguments, and -- ends them. A - in place of an archive " +
			"is standard input or output. Data goes to standard output and messages to standard error.",
		UsageText: "harc pack photos/ photos.harc\nharc list photos.harc\nharc unpack photos.harc",

		// All messages, help and exit codes are this program's own.
		HideHelp: true, HideVersion: true, Writer: io.Discard, ErrWriter: io.Discard,
		ExitErrHandler:            func(*cli.Context, error) {},
		DisableSliceFlagSeparator: true,
	}
}

func run(args []string) int {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	go cancelOnSignal(cancel)

	app := newApp()
	call, err := parseCall(app, args)
	if err == nil {
		err = call.run(ctx, app)
	}
	if stop, ok := errors.AsType[signalError](context.Cause(ctx)); ok && err != nil {
		fmt.Fprintf(os.Stderr, "harc: stopped by a signal (%v)\n", stop.signal)
		return stop.exitCode()
	}
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, archive.ErrIncomplete):
		return exitIncomplete
	case isUsage(err):
		printError(withHint(err, fmt.Sprintf("run \"%s --help\" for usage", call.name())))
		return exitUsage
	}
	printError(err)
	return exitFailed
}

type signalError struct{ signal syscall.Signal }

func (e signalError) Error() string { return e.signal.String() }
func (e signalError) exitCode() int { return exitSignal + int(e.signal) }

// gracePeriod is how long the work gets to clean up after a signal. Only a
// blocked write or sync takes longer, and neither leaves anything behind.
const gracePeriod = 800 * time.Millisecond

func cancelOnSignal(cancel context.CancelCauseFunc) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	number, _ := (<-signals).(syscall.Signal)
	cancel(signalError{number})
	time.Sleep(gracePeriod)
	os.Exit(signalError{number}.exitCode())
}
