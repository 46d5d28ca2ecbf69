package main

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/internal/escape"
)

const redrawEvery = 100 * time.Millisecond

// A status tells the user of work under way, on standard error. Workers only
// store numbers; one goroutine draws the bar.
type status struct {
	quiet, verbose bool
	started        time.Time
	done, total    atomic.Int64
	stop           chan struct{} // nil without a bar
	drawing        sync.WaitGroup

	mu       sync.Mutex // guards standard error and the rest
	bar      *progressbar.ProgressBar
	barTotal int64
	barWidth int
}

func startStatus(c *cli.Context) *status {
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

// The bar is decoration, so its errors are of no account.
func (s *status) clearBar() {
	if s.bar != nil {
		_ = s.bar.Clear()
	}
}

func (s *status) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	done, total, width := s.done.Load(), s.total.Load(), terminalWidth(os.Stderr)
	if s.bar == nil || total != s.barTotal || width != s.barWidth {
		s.clearBar()
		s.bar, s.barTotal, s.barWidth = newBar(total, width), total, width
	}
	// The bar's own figures count from its making and take a fixed width, so these are ours.
	s.bar.Describe(describeProgress(done, total, time.Since(s.started)))
	if total > 0 {
		done = min(done, total-1) // at its maximum it would stop drawing
	}
	_ = s.bar.Set64(done)
}

// progressWidth is the room for describeProgress and the percentage.
const progressWidth = 39

func newBar(total int64, width int) *progressbar.ProgressBar {
	if total == 0 {
		total = -1 // a spinner
	}
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(min(max(width-progressWidth, 1), 40)),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionShowDescriptionAtLineEnd())
}

func describeProgress(done, total int64, elapsed time.Duration) string {
	rate := float64(done) / elapsed.Seconds()
	text := fmt.Sprintf("%s %s/s", byteSize(done), byteSize(int64(rate)))
	if total > 0 && done > 0 {
		text += " " + roughly(float64(total-done)/rate) + " left"
	}
	return text
}

// finish removes the bar and, if the work got to its end, prints the summary. It returns err.
func (s *status) finish(verb string, sum archive.Summary, err error) error {
	if s.stop != nil {
		close(s.stop)
		s.drawing.Wait()
		s.clearBar()
	}
	if s.quiet || err != nil && !errors.Is(err, archive.ErrIncomplete) {
		return err
	}
	line := fmt.Sprintf("%s %s: %s, archive %s", verb, counted(sum.Entries, "entry", "entries"), byteSize(sum.Size), byteSize(sum.Stored))
	if sum.Size > 0 {
		line += " (" + percent(sum.Stored, sum.Size) + ")"
	}
	line += fmt.Sprintf(" in %.2f s", time.Since(s.started).Seconds())
	if sum.Skipped > 0 {
		line += fmt.Sprintf("; skipped %s that existed", grouped(int64(sum.Skipped)))
	}
	if sum.Warnings > 0 {
		line += "; " + counted(sum.Warnings, "warning", "warnings")
	}
	fmt.Fprintln(os.Stderr, line)
	return err
}
