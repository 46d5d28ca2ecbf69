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

// A Bar shows how far the work has come. Workers only store numbers, since the
// library locks at every call; one goroutine draws.
type Bar struct {
	terminal *os.File
	// ready reports whether the programs at the other ends of our pipes have
	// started to work, and so are done asking questions.
	ready       func() bool
	done, total atomic.Int64
	stop        chan struct{}
	drawing     sync.WaitGroup

	mu       sync.Mutex // guards the terminal and the rest
	renderer renderer
	shown    int64 // what done was at the latest draw
	drawn    bool
	owner    bool // no other harc draws here
}

// Start returns a Bar that draws until Stop.
func Start(terminal *os.File, ready func() bool) *Bar {
	b := &Bar{terminal: terminal, ready: ready, stop: make(chan struct{})}
	b.renderer = newRenderer(b.width())
	b.drawing.Go(func() {
		for ticks := time.Tick(redrawEvery); ; {
			select {
			case <-ticks:
				b.draw()
			case <-b.stop:
				return
			}
		}
	})
	return b
}

// Set takes the bytes done, and the total or 0 while that is unknown.
func (b *Bar) Set(done, total int64) {
	b.done.Store(done)
	b.total.Store(total)
}

func (b *Bar) width() int {
	if width, _, err := term.GetSize(int(b.terminal.Fd())); err == nil && width > 0 {
		return width - 1 // The last column stays free, or some terminals would wrap.
	}
	return 79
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
	if b.owner = b.owner || claim(b.terminal); b.owner {
		width := b.width()
		b.write(fmt.Sprintf("\r%-*s", width, b.renderer.line(done, b.total.Load(), width)))
		b.shown, b.drawn = done, true
	}
}

// write ignores a failure, since that of the terminal has nowhere to be reported.
func (b *Bar) write(text string) { _, _ = io.WriteString(b.terminal, text) }

// Print writes whole lines in place of the bar, this program's or another's.
func (b *Bar) Print(lines string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if (b.drawn || !b.owner && claimed(b.terminal)) && mayDraw(b.terminal) {
		lines = fmt.Sprintf("\r%*s\r%s", b.width(), "", lines)
	}
	b.write(lines)
	b.shown, b.drawn = 0, false
}

// Stop removes the bar. Print still works.
func (b *Bar) Stop() {
	close(b.stop)
	if b.drawing.Wait(); b.drawn {
		b.Print("")
	}
}
