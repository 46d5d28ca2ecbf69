package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/progress"
	"harc/internal/escape"
)

// A status tells the user of work under way, on standard error: it shows the progress bar,
// the warnings, the entries under --verbose, and a summary at the end.
type status struct {
	quiet, verbose bool
	started        time.Time
	bar            *progress.Bar // nil without a terminal
	dryRunListing  *bufio.Writer // standard output in a dry run, and otherwise nil

	// A command may set these.
	partial bool   // only some of the archive is wanted, so its ratio means nothing
	subject string // if not empty, it starts each warning and the summary
	remark  string // if not empty, it follows the figures of the summary

	destination string // if not empty, the summary says that the files went there
}

// startStatus starts the clock and the bar. out is nil unless the archive goes to standard output.
func startStatus(c *cli.Context, out *stdout) *status {
	s := &status{quiet: c.Bool(quietFlag), verbose: c.Bool(verboseFlag), started: time.Now()}
	switch {
	case c.Bool(dryRunFlag):
		s.dryRunListing = newStdout().buffered()
	case !s.quiet && canShowBar():
		s.bar = progress.Start(os.Stderr, out.readerHasStarted)
	}
	return s
}

func canShowBar() bool { return isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb" }

func (s *status) isDryRun() bool { return s.dryRunListing != nil }

// callbacks leaves nil those that would show nothing, which saves package archive their cost.
func (s *status) callbacks() archive.Callbacks {
	callbacks := archive.Callbacks{OnWarning: s.warn}
	if s.isDryRun() || s.verbose {
		callbacks.OnEntry = func(path string) { s.entry("", path) }
	}
	if s.bar != nil {
		callbacks.OnProgress = s.bar.Set
	}
	return callbacks
}

// withRoomToAsk returns keys that take the bar off the screen while they ask.
// The password of an entry may be needed when the work is well under way.
func (s *status) withRoomToAsk(keys archive.Keys) archive.Keys {
	if s.bar == nil {
		return keys
	}
	ask := keys.Passphrase
	keys.Passphrase = func() (string, error) {
		resume := s.bar.Pause()
		defer resume()
		return ask()
	}
	return keys
}

func (s *status) warn(err error) {
	if s.subject != "" {
		err = named(s.subject, err)
	}
	s.print(errorLines(err))
}

// entry names an entry in a dry run, or under --verbose.
func (s *status) entry(label, path string) {
	switch {
	case s.isDryRun():
		fmt.Fprintln(s.dryRunListing, label+escape.Listed(path))
	case s.verbose:
		s.print(label + escape.Listed(path) + "\n")
	}
}

func (s *status) print(lines string) {
	if s.bar != nil {
		s.bar.Print(lines)
	} else {
		fmt.Fprint(os.Stderr, lines)
	}
}

// finish removes the bar and, if the work got to its end, prints the summary.
// It returns the work's error, unless the listing of a dry run could not be written.
func (s *status) finish(verb string, sum archive.Summary, err error) error {
	if s.bar != nil {
		s.bar.Stop()
	}
	if s.isDryRun() {
		if err := s.dryRunListing.Flush(); err != nil {
			return err
		}
	}
	if s.quiet || !workFinished(err) {
		return err
	}
	line := s.summary(verb, sum, time.Since(s.started))
	if s.bar != nil {
		line = foldAtSpaces(line, terminalWidth(os.Stderr))
	}
	s.print(line + "\n")
	return err
}

// summary returns a line such as "packed 3 entries: 50.0 kB, archive 20.0 kB (40.0%) in 0.01 s; 1 warning".
func (s *status) summary(verb string, sum archive.Summary, took time.Duration) string {
	line := fmt.Sprintf("%s %s: %s", verb, counted(sum.Entries, "entry", "entries"), byteSize(sum.Size))
	if s.isDryRun() {
		line = "dry run: would have " + line
	} else {
		line += ", archive " + byteSize(sum.Stored)
		if s.ratioMeansSomething(sum) {
			line += " (" + percent(sum.Stored, sum.Size) + ")"
		}
		line += fmt.Sprintf(" in %.2f s", took.Seconds())
	}
	if s.destination != "" {
		line += ", to " + shownPath(s.destination)
	}
	if s.remark != "" {
		line += "; " + s.remark
	}
	line += wroteVolumes(sum.Volumes) + wroteParityFile(sum.ParityFile)
	if sum.Skipped > 0 {
		line += fmt.Sprintf("; skipped %s that existed", withCommas(sum.Skipped))
	}
	if sum.Warnings > 0 {
		line += "; " + counted(sum.Warnings, "warning", "warnings")
	}
	if s.subject != "" {
		line = escape.Name(s.subject) + ": " + line
	}
	return line
}

// shownPath escapes a path on disk, and ends that of a folder in a separator.
func shownPath(path string) string {
	const separator = string(filepath.Separator)
	path = filepath.FromSlash(path)
	if isFolder(path) && !strings.HasSuffix(path, separator) {
		path += separator
	}
	return escape.Name(path)
}

// ratioMeansSomething reports false if some content was not counted, or if the archive is nearly all overhead.
func (s *status) ratioMeansSomething(sum archive.Summary) bool {
	allCounted := !s.partial && sum.Skipped == 0
	return allCounted && sum.Size > sum.Stored/10
}
