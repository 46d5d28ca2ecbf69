// Package progress draws a bar on a terminal that other programs may share.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

const redrawEvery = 100 * time.Millisecond

// A Bar shows how far the work has come. Workers only store numbers, and one goroutine
// draws, since package progressbar takes a lock at every call.
type Bar struct {
	terminal *os.File
	// ready reports whether the programs at the other ends of our pipes have
	// started to work, and so are done asking questions.
	ready       func() bool
	done, total atomic.Int64
	stop        chan struct{}
	drawing     sync.WaitGroup

	mu       sync.Mutex // guards the terminal and the fields below
	renderer renderer
	shown    int64 // what done was at the latest draw
	drawn    bool  // the bar is on the screen
	owner    bool  // this program has claimed the terminal, so no other harc draws on it
}

// Start returns a Bar that draws until Stop, but only while ready reports true.
func Start(terminal *os.File, ready func() bool) *Bar {
	b := newBar(terminal, ready)
	b.drawing.Go(b.drawUntilStopped)
	return b
}

func newBar(terminal *os.File, ready func() bool) *Bar {
	b := &Bar{terminal: terminal, ready: ready, stop: make(chan struct{})}
	b.renderer = newRenderer(b.width())
	return b
}

func (b *Bar) drawUntilStopped() {
	ticks := time.Tick(redrawEvery)
	for {
		select {
		case <-ticks:
			b.draw()
		case <-b.stop:
			return
		}
	}
}

// Set takes the bytes done, and the total or 0 while that is unknown.
func (b *Bar) Set(done, total int64) {
	b.done.Store(done)
	b.total.Store(total)
}

// width returns the columns for the bar. The terminal's last one stays free, or some terminals would wrap.
func (b *Bar) width() int {
	columns, _, err := term.GetSize(int(b.terminal.Fd()))
	if err != nil || columns <= 0 {
		columns = 80
	}
	return columns - 1
}

// draw leaves the terminal alone while nothing moves. The work may then be
// waiting for another program, which may be waiting for an answer.
func (b *Bar) draw() {
	b.mu.Lock()
	defer b.mu.Unlock()
	done := b.done.Load()
	if done == b.shown || !b.ready() || !mayDraw(b.terminal) {
		return
	}
	if !b.owner && !claim(b.terminal) {
		return
	}
	b.owner = true
	width := b.width()
	line := b.renderer.line(done, b.total.Load(), width)
	b.write(fmt.Sprintf("\r%-*s", width, line))
	b.shown = done
	b.drawn = true
}

// write ignores a failure, since that of the terminal has nowhere to be reported.
func (b *Bar) write(text string) { _, _ = io.WriteString(b.terminal, text) }

// Print writes whole lines in place of the bar, this program's or another's.
func (b *Bar) Print(lines string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.print(lines)
}

// Pause erases the bar, and makes all drawing and printing wait until resume is called.
func (b *Bar) Pause() (resume func()) {
	b.mu.Lock()
	b.print("")
	return b.mu.Unlock
}

func (b *Bar) print(lines string) {
	if b.anyBarIsShown() && mayDraw(b.terminal) {
		erase := fmt.Sprintf("\r%*s\r", b.width(), "")
		lines = erase + lines
	}
	b.write(lines)
	b.shown = 0 // The next draw brings the bar back, even if nothing has moved.
	b.drawn = false
}

// anyBarIsShown also counts that of another harc, as in "harc pack dir - | harc unpack -".
func (b *Bar) anyBarIsShown() bool {
	if b.owner {
		return b.drawn
	}
	return claimed(b.terminal)
}

// Stop removes the bar. Print still works.
func (b *Bar) Stop() {
	close(b.stop)
	b.drawing.Wait()
	if b.drawn {
		b.Print("")
	}
}
