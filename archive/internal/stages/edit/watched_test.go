package edit

import (
	"testing"

	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/load"
)

type prefetchable struct {
	load.Content
	end int64
}

func (p *prefetchable) Prefetch(_ *load.Loader, at, length int64) { p.end = at + length }

func TestAWatchedFileIsStillReadAhead(t *testing.T) {
	content := new(prefetchable)
	pieces := entrytest.File("a", "123")
	pieces[0].Content = content
	new(trouble).watch(pieces)
	if watched, ok := pieces[0].Content.(load.Prefetcher); ok {
		watched.Prefetch(nil, 1, 2)
	}
	if content.end != 3 {
		t.Error("the request did not reach the file")
	}
}
