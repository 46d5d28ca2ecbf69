package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/internal/escape"
)

const redrawEvery = 100 * time.Millisecond

// A status tells the user of work under way, on standard error. Workers only
// store numbers; one goroutine draws the bar.
type status struct {
	quiet, verbose bool
	partial        bool // only some of the archive is wanted, so its ratio means nothing
	started        time.Time
	done, total    atomic.Int64
	stop           chan struct{} // nil without a bar
	drawing        sync.WaitGroup

	mu    sync.Mutex // guards standard error and the rest
	drawn int        // columns that the bar takes up
}

func startStatus(c *cli.Call) *status {
	s := &status{quiet: c.Bool("quiet"), verbose: c.Bool("verbose"), started: time.Now()}
	if s.quiet || !isTerminal(os.Stderr) || os.Getenv("TERM") == "dumb" {
		return s
	}
	s.stop = make(chan struct{})
	s.drawing.Go(func() {
		for ticks := time.Tick(redrawEvery); ; {
			select {
			case <-ticks:
				s.draw()
			case <-s.stop:
				return
			}
		}
	})
	return s
}

func (s *status) callbacks() archive.Callbacks {
	callbacks := archive.Callbacks{OnWarning: func(err error) { s.print(errorLines(err)) }}
	if s.verbose {
		callbacks.OnEntry = func(path string) { s.print(escape.Name(path) + "\n") }
	}
	if s.stop != nil {
		callbacks.OnProgress = func(done, total int64) {
			s.done.Store(done)
			s.total.Store(total)
		}
	}
	return callbacks
}

// print writes whole lines in place of the bar, which the next tick redraws.
func (s *status) print(lines string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clearBar()
	fmt.Fprint(os.Stderr, lines)
}

func (s *status) clearBar() {
	if s.drawn > 0 {
		fmt.Fprintf(os.Stderr, "\r%*s\r", s.drawn, "")
	}
	s.drawn = 0
}

func (s *status) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	// The last column stays free, or some terminals would wrap.
	width := terminalWidth(os.Stderr) - 1
	line := progressLine(s.done.Load(), s.total.Load(), time.Since(s.started), width)
	s.drawn = min(max(s.drawn, len(line)), width)
	fmt.Fprintf(os.Stderr, "\r%-*s", s.drawn, line)
}

// progressLine fits into width, by shrinking the bar and then dropping it.
func progressLine(done, total int64, elapsed time.Duration, width int) string {
	rate := float64(done) / elapsed.Seconds()
	line := fmt.Sprintf("%7s %7s/s", byteSize(done), byteSize(int64(rate)))
	if done == 0 {
		// At the highest levels, the first section takes seconds.
		line = "working for " + roughly(elapsed.Seconds())
	} else if total > 0 {
		line += fmt.Sprintf(" %3s left", roughly(float64(max(total-done, 0))/rate))
	}
	if total > 0 {
		share := min(float64(done)/float64(total), 1)
		if room := min(width-len(line)-len("100% [] "), 40); room >= 4 {
			line = fmt.Sprintf("[%-*s] %s", room, strings.Repeat("#", int(share*float64(room))), line)
		}
		line = fmt.Sprintf("%3d%% %s", int(100*share), line)
	}
	return line[:min(len(line), width)]
}

// finish removes the bar and, if the work got to its end, prints the summary. It returns err.
func (s *status) finish(verb string, sum archive.Summary, err error) error {
	if s.stop != nil {
		close(s.stop)
		s.drawing.Wait()
		if s.drawn > 0 {
			s.drawn = terminalWidth(os.Stderr) - 1 // with any ^C that the terminal echoed
		}
		s.clearBar()
	}
	if s.quiet || err != nil && !errors.Is(err, archive.ErrIncomplete) {
		return err
	}
	line := fmt.Sprintf("%s %s: %s, archive %s", verb, counted(sum.Entries, "entry", "entries"), byteSize(sum.Size), byteSize(sum.Stored))
	if !s.partial && sum.Skipped == 0 && sum.Size > sum.Stored/10 {
		line += " (" + percent(sum.Stored, sum.Size) + ")"
	}
	line += fmt.Sprintf(" in %.2f s", time.Since(s.started).Seconds())
	if sum.Skipped > 0 {
		line += fmt.Sprintf("; skipped %s that existed", grouped(int64(sum.Skipped)))
	}
	if sum.Warnings > 0 {
		line += "; " + counted(sum.Warnings, "warning", "warnings")
	}
	if s.stop != nil {
		line = foldAtSpaces(line, terminalWidth(os.Stderr))
	}
	fmt.Fprintln(os.Stderr, line)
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
