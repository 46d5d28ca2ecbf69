package progress

import (
	"strings"
	"testing"
)

func TestTheLineFitsAndNeverSaysFinished(t *testing.T) {
	for _, width := range []int{10, 39, 79, 200} {
		r := newRenderer(width)
		// The total comes late, is overtaken, and grows.
		for _, step := range []struct {
			done, total int64
			start       string
		}{{1e6, 0, ""}, {2e6, 8e6, "  25%"}, {8e6, 8e6, "  99%"}, {9e6, 8e6, "  99%"}, {10e6, 20e6, "  50%"}} {
			line := r.line(step.done, step.total, width)
			if line == "" || len(line) > width || strings.ContainsAny(line, "\r\n") ||
				!strings.HasPrefix(line, step.start) || step.total == 0 && strings.Contains(line, "%") ||
				strings.Count(line, "(")+strings.Count(line, "[") != strings.Count(line, ")")+strings.Count(line, "]") {
				t.Errorf("%d of %d in %d columns: %q", step.done, step.total, width, line)
			}
		}
	}
}
