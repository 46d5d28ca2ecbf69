package progress

import (
	"io"
	"math"
	"strings"

	"github.com/schollz/progressbar/v3"
)

// A renderer has package progressbar make the line, and fits that to the terminal. The line is a spinner while
// the total is unknown, and then a bar. Both exist from the start, since each takes its speed from its own clock.
type renderer struct{ spinner, bar *progressbar.ProgressBar }

const (
	// textWidth is what progressbar puts around the bar itself, at most.
	textWidth   = len(" 100% [] (1000/1000 MB, 1000 MB/s) [59m59s:59m59s]")
	minBarWidth = 4
	maxBarWidth = 40

	// These have a meaning in progressbar.
	unknownTotal = -1
	asciiSpinner = 9
)

func newRenderer(width int) renderer {
	barWidth := min(max(width-textWidth, minBarWidth), maxBarWidth)
	return renderer{spinner: startBar(unknownTotal, barWidth), bar: startBar(math.MaxInt64, barWidth)}
}

func startBar(total int64, width int) *progressbar.ProgressBar {
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(io.Discard),
		progressbar.OptionShowBytes(true),
		progressbar.OptionShowCount(),
		progressbar.OptionSetWidth(width),
		progressbar.OptionSpinnerType(asciiSpinner),
		progressbar.OptionSetTheme(progressbar.Theme{Saucer: "#", SaucerPadding: " ", BarStart: "[", BarEnd: "]"}),
	)
	bar.StartWithoutRender()
	return bar
}

// line takes a total of 0 while that is unknown.
func (r renderer) line(done, total int64, width int) string {
	if total <= 0 {
		_ = r.spinner.Set64(done) // It has no maximum, and its writer cannot fail.
		return fit(r.spinner.String(), width)
	}
	// The maximum always stays above done. At the maximum, progressbar would call the work finished, and beyond it, fail.
	if done >= r.bar.GetMax64() {
		r.bar.ChangeMax64(done + 1)
	}
	// Either call may end a sample of the speed, so done must be up to date before the total is set.
	_ = r.bar.Set64(done)
	r.bar.ChangeMax64(max(total, done+1))
	return fit(r.bar.String(), width)
}

// fit shortens a line of progressbar from the right. Its parts stand in brackets, and each is dropped whole.
func fit(line string, width int) string {
	line = strings.TrimLeft(line, "\r")
	line = strings.TrimRight(line, " ")
	for len(line) > width {
		lastPart := max(strings.LastIndex(line, " ["), strings.LastIndex(line, " ("))
		if lastPart < 0 {
			return ""
		}
		line = line[:lastPart]
	}
	return line
}
