package progress

import (
	"strings"
	"testing"
)

func bracketsArePaired(line string) bool {
	return strings.Count(line, "(") == strings.Count(line, ")") && strings.Count(line, "[") == strings.Count(line, "]")
}

func TestTheLineFitsAndNeverSaysFinished(t *testing.T) {
	// The total comes late, is overtaken, and grows.
	steps := []struct {
		done, total int64
		start       string
	}{{1e6, 0, ""}, {2e6, 8e6, "  25%"}, {8e6, 8e6, "  99%"}, {9e6, 8e6, "  99%"}, {10e6, 20e6, "  50%"}}
	for _, width := range []int{10, 39, 79, 200} {
		r := newRenderer(width)
		for _, step := range steps {
			line := r.line(step.done, step.total, width)
			fits := line != "" && len(line) <= width && !strings.ContainsAny(line, "\r\n")
			showsShare := strings.Contains(line, "%")
			rightShare := strings.HasPrefix(line, step.start) && showsShare == (step.total > 0)
			if !fits || !rightShare || !bracketsArePaired(line) {
				t.Errorf("%d of %d in %d columns: %q", step.done, step.total, width, line)
			}
		}
	}
}

func TestTheLineGivesTheBytesDone(t *testing.T) {
	r := newRenderer(79)
	if line := r.line(3e6, 0, 79); !strings.Contains(line, "(3.0 MB") {
		t.Errorf("without a total: %q", line)
	}
	if line := r.line(4e6, 8e6, 79); !strings.Contains(line, "(4.0/8.0 MB") {
		t.Errorf("with a total: %q", line)
	}
}

func TestTheBarGrowsWithTheTerminalWithinLimits(t *testing.T) {
	for width, half := range map[int]int{20: 2, textWidth + 10: 5, 200: 20} {
		want := "[" + strings.Repeat("#", half) + strings.Repeat(" ", half) + "]"
		if line := newRenderer(width).line(4e6, 8e6, width); !strings.Contains(line, want) {
			t.Errorf("%d columns: got %q, want the bar %q", width, line, want)
		}
	}
}

func TestPartsAreDroppedWhole(t *testing.T) {
	for width, want := range map[int]string{
		20: "50% [# ] (1 MB) [1s]", 19: "50% [# ] (1 MB)", 14: "50% [# ]", 7: "50%", 2: "",
	} {
		if got := fit("\r50% [# ] (1 MB) [1s]  ", width); got != want {
			t.Errorf("%d columns: got %q, want %q", width, got, want)
		}
	}
}
