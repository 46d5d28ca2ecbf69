package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/progress"
	"harc/internal/escape"
)

// A status tells the user of work under way, on standard error.
type status struct {
	quiet, verbose bool
	partial        bool   // only some of the archive is wanted, so its ratio means nothing
	subject        string // if not empty, what each line is about
	remark         string // ends the summary
	started        time.Time
	bar            *progress.Bar // nil without a terminal
	listing        *bufio.Writer // gets the entries of a dry run
}

// startStatus takes the standard output if the archive is written there.
func startStatus(c *cli.Context, out *stdout) *status {
	s := &status{quiet: c.Bool("quiet"), verbose: c.Bool("verbose"), started: time.Now()}
	if c.Bool(dryRunFlag) {
		s.listing = newStdout().buffered()
	} else if !s.quiet && isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb" {
		s.bar = progress.Start(os.Stderr, out.isBeingRead)
	}
	return s
}

func (s *status) callbacks() archive.Callbacks {
	callbacks := archive.Callbacks{OnWarning: func(err error) {
		if s.subject != "" {
			err = fmt.Errorf("%s: %w", escape.Name(s.subject), err)
		}
		s.print(errorLines(err))
	}}
	if s.listing != nil || s.verbose {
		callbacks.OnEntry = func(path string) { s.entry("", path) }
	}
	if s.bar != nil {
		callbacks.OnProgress = s.bar.Set
	}
	return callbacks
}

// entry names an entry in a dry run, or under --verbose.
func (s *status) entry(label, path string) {
	if s.listing != nil {
		fmt.Fprintln(s.listing, label+escape.Name(path))
	} else if s.verbose {
		s.print(label + escape.Name(path) + "\n")
	}
}

func (s *status) print(lines string) {
	if s.bar != nil {
		s.bar.Print(lines)
	} else {
		fmt.Fprint(os.Stderr, lines)
	}
}

// finish removes the bar and, if the work got to its end, prints the summary. It returns err.
func (s *status) finish(verb string, sum archive.Summary, err error) error {
	if s.bar != nil {
		s.bar.Stop()
	}
	if s.listing != nil {
		err = cmp.Or(s.listing.Flush(), err)
	}
	if s.quiet || err != nil && !errors.Is(err, archive.ErrIncomplete) {
		return err
	}
	line := fmt.Sprintf("%s %s: %s", verb, counted(sum.Entries, "entry", "entries"), byteSize(sum.Size))
	if s.listing != nil {
		line = "dry run: would have " + line
	} else {
		line += ", archive " + byteSize(sum.Stored)
		if !s.partial && sum.Skipped == 0 && sum.Size > sum.Stored/10 {
			line += " (" + percent(sum.Stored, sum.Size) + ")"
		}
		line += fmt.Sprintf(" in %.2f s", time.Since(s.started).Seconds())
	}
	if line += s.remark; sum.Skipped > 0 {
		line += fmt.Sprintf("; skipped %s that existed", grouped(int64(sum.Skipped)))
	}
	if sum.Warnings > 0 {
		line += "; " + counted(sum.Warnings, "warning", "warnings")
	}
	if s.subject != "" {
		line = escape.Name(s.subject) + ": " + line
	}
	if s.bar != nil {
		line = foldAtSpaces(line, terminalWidth(os.Stderr))
	}
	s.print(line + "\n")
	return err
}

// foldAtSpaces keeps a narrow terminal from breaking ASCII text inside a number.
func foldAtSpaces(text string, width int) string {
	if len(text) <= width {
		return text
	}
	cut := strings.LastIndexByte(text[:width+1], ' ')
	if cut < 0 {
		return text
	}
	return text[:cut] + "\n" + foldAtSpaces(text[cut+1:], width)
}
