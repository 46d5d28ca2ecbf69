//go:build unix

package filetree

import (
	"maps"
	"strings"
	"testing"
)

func TestATreeIsReadAsItWasBuilt(t *testing.T) {
	root := Files{"d/f": "text", "empty/": "", "link": "-> d", "twin": "=> d/f"}.Build(t)
	want := Files{"d/": "", "d/f": "text", "empty/": "", "link": "-> d", "twin": "text"}
	if got := Read(t, root); !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if state := Snapshot(t, root)["twin"]; !strings.Contains(state, " 2 ") {
		t.Errorf("the hard link has the state %q, without two names", state)
	}
}

// A failureCounter counts failures instead of reporting them.
type failureCounter struct {
	testing.TB
	failures int
}

func (c *failureCounter) Errorf(string, ...any) { c.failures++ }

func TestSameFindsMissingExtraAndChangedPaths(t *testing.T) {
	counter := &failureCounter{TB: t}
	Same(counter, Files{"same": "1", "changed": "1", "extra": ""}, Files{"same": "1", "changed": "2", "missing": ""})
	if counter.failures != 3 {
		t.Errorf("got %d failures, want 3", counter.failures)
	}
}
