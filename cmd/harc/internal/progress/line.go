package progress

import (
	"io"
	"math"
	"strings"

	"github.com/schollz/progressbar/v3"
)

// A renderer has the library make the line, and fits that to the terminal. It has
// both forms from the start, since each takes its speed from its own clock.
type renderer struct{ spinner, bar *progressbar.ProgressBar }

// textWidth is what the library puts around the bar itself, at most.
const textWidth = len(" 100% [] (1000/1000 MB, 1000 MB/s) [59m59s:59m59s]")

func newRenderer(width int) renderer {
	start := func(limit int64) *progressbar.ProgressBar {
		bar := progressbar.NewOptions64(limit,
			progressbar.OptionSetWriter(io.Discard), progressbar.OptionShowBytes(true), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(min(max(width-textWidth, 4), 40)), progressbar.OptionSpinnerType(9),
			progressbar.OptionSetTheme(progressbar.Theme{Saucer: "#", SaucerPadding: " ", BarStart: "[", BarEnd: "]"}))
		bar.StartWithoutRender()
		return bar
	}
	return renderer{spinner: start(-1), bar: start(math.MaxInt64)}
}

func (r renderer) line(done, total int64, width int) string {
	bar := r.spinner
	if total > 0 {
		bar = r.bar
		// The library errs beyond its maximum, and would call the work finished at it.
		if done >= bar.GetMax64() {
			bar.ChangeMax64(done + 1)
		}
	}
	// This comes before the total, since either call may end a sample of the speed.
	_ = bar.Set64(done) // done is within the limit, and its writer cannot fail
	if total > 0 {
		bar.ChangeMax64(max(total, done+1))
	}
	line := strings.TrimRight(strings.TrimLeft(bar.String(), "\r"), " ")
	// The figures stand in brackets, which are dropped whole.
	for len(line) > width {
		line = line[:max(strings.LastIndex(line, " ["), strings.LastIndex(line, " ("), 0)]
	}
	return line
}
