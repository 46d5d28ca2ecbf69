// Command harc packs folders into archives and gets them back. Run "harc help".
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/format"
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

func program() *cli.Command {
	return &cli.Command{
		Name: "harc", Usage: "pack folders into small, fast, safe archives",
		Description: "Flags may stand before or after arguments, and -- ends them. A - in place of an archive " +
			"is standard input or output. Data goes to standard output and messages to standard error.",
		Examples: "harc pack photos/ photos.harc\nharc list photos.harc\nharc unpack photos.harc",
		Flags:    []cli.Flag{cli.Switch("version", "show the version")},
		Subcommands: []*cli.Command{
			packCommand(), unpackCommand(), listCommand(), catCommand(), testCommand(), infoCommand(),
			convertCommand(), huffmanCommand(), completionCommand(), helpCommand(),
		},
		ExitCodes: [][2]string{
			{"0", "all done"}, {"1", "failed"}, {"2", "wrong usage"},
			{"3", "finished, but the entries named were left out, changed while being read, or lost to damage"},
			{"128+N", "stopped by signal N"},
		},
	}
}

func run(args []string) int {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	c, err := cli.Parse(ctx, program(), synonyms(), args)
	if err == nil {
		err = execute(c, cancel)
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
	case usageHint(c, err) != "":
		printError(withHint(err, usageHint(c, err)))
		return exitUsage
	}
	printError(err)
	return exitFailed
}

func execute(c *cli.Call, cancel context.CancelCauseFunc) error {
	switch {
	case c.Bool("help"):
		return showHelp(os.Stdout, c.Topic)
	case c.Bool("version"):
		return printText(fmt.Sprintf("harc %s (format version %d)\n", version, format.Version))
	case c.Action == nil:
		return cmp.Or(showHelp(os.Stderr, c.Topic), usage("name a command"))
	case c.Name != "cat":
		// cat has nothing to clean up, and is over so soon that these would show.
		addSpareProcessors()
		catchSignals(cancel)
		defer runtime.KeepAlive(calmCollector())
	}
	return c.Action(c)
}

type signalError struct{ signal syscall.Signal }

func (e signalError) Error() string { return e.signal.String() }
func (e signalError) exitCode() int { return exitSignal + int(e.signal) }

// gracePeriod is how long the work gets to clean up after a signal. Only a
// blocked write or sync takes longer, and neither leaves anything behind.
const gracePeriod = 800 * time.Millisecond

func catchSignals(cancel context.CancelCauseFunc) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		number, _ := (<-signals).(syscall.Signal)
		cancel(signalError{number})
		time.Sleep(gracePeriod)
		os.Exit(signalError{number}.exitCode())
	}()
}
