package tidy

import (
	"context"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/testkit/check"
)

// An askingArchive notes which of its paths are selected.
type askingArchive struct {
	entry.Archive
	paths, selected []string
}

func (a *askingArchive) Scan(_ context.Context, to entry.Consumer) error {
	for _, path := range a.paths {
		if to.MayAccept(&format.Entry{Type: format.File, Path: path}) {
			a.selected = append(a.selected, path)
		}
	}
	return nil
}

func TestASourceCanAskAheadByItsOwnPaths(t *testing.T) {
	untidy := &askingArchive{paths: []string{"./a/b", "/a//b", "a/c"}}
	to := entry.Consumer{Selects: func(e *format.Entry) bool { return e.Path == "a/b" }}
	check.Must(t, New(untidy, false).Scan(t.Context(), to))
	check.Strings(t, untidy.selected, "./a/b", "/a//b")
}
