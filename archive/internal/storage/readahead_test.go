package storage

import (
	"bytes"
	"testing"

	"harc/internal/testkit/check"
)

func TestReadingAheadKeepsItsLeadAndIgnoresAJump(t *testing.T) {
	const size = 3 * prefetchLead
	var asked int64
	r := &readAhead{Blob: Nameless(bytes.NewReader(make([]byte, size)))}
	r.prefetch = func(offset, length int64) {
		if offset != asked {
			t.Errorf("after %d bytes, it asks for those at %d", asked, offset)
		}
		asked += length
	}
	for _, step := range []struct{ offset, want int64 }{
		{size - prefetchStep, 0},
		{0, prefetchStep + prefetchLead},
		{prefetchLead, prefetchStep + 2*prefetchLead},
		{prefetchStep, prefetchStep + 2*prefetchLead},
		{2 * prefetchLead, size},
	} {
		_, err := r.ReadAt(make([]byte, prefetchStep), step.offset)
		check.Must(t, err)
		if asked != step.want {
			t.Errorf("after a read at %d, it has asked for %d bytes, want %d", step.offset, asked, step.want)
		}
	}
}
