// Package progress draws a bar on a terminal that other programs may share.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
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

// A renderer has the library make the line, and fits that to the terminal.
type renderer struct {
	bar     *progressbar.ProgressBar
	width   int
	bounded bool
}

// textWidth is what the library puts around the bar itself, at most.
const textWidth = len("100% [] (1000/1000 MB, 1000 MB/s) [59m59s:59m59s]")

func (r *renderer) line(done, total int64, width int) string {
	// The library would call the work finished at its maximum, and errs beyond it.
	limit := int64(-1)
	if total > 0 {
		limit = max(total, done+1)
	}
	if r.bar == nil || r.width != width || r.bounded != (total > 0) {
		r.width, r.bounded = width, total > 0
		r.bar = progressbar.NewOptions64(limit,
			progressbar.OptionSetWriter(io.Discard), progressbar.OptionShowBytes(true), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(min(max(width-textWidth, 4), 40)), progressbar.OptionSpinnerType(9),
			progressbar.OptionSetTheme(progressbar.Theme{Saucer: "#", SaucerPadding: " ", BarStart: "[", BarEnd: "]"}))
	}
	if r.bounded && limit != r.bar.GetMax64() {
		r.bar.ChangeMax64(limit)
	}
	_ = r.bar.Set64(done) // done is within the limit, and its writer cannot fail
	line := strings.TrimRight(strings.TrimLeft(r.bar.String(), "\r"), " ")
	return line[:min(len(line), width)]
}
