package storage

import (
	"io"
	"sync/atomic"

	"harc/internal/disk"
)

// ReadAhead is for an input that will be read from its start to its end. Several workers do
// that slightly out of order, and so the system would not see by itself that it should read ahead.
func (in *Input) ReadAhead(file io.Reader) {
	if in.Blob != nil {
		in.Blob = &readAhead{Blob: in.Blob, prefetch: func(offset, length int64) { disk.PrefetchOpen(file, offset, length) }}
	}
}

type readAhead struct {
	Blob
	prefetch func(offset, length int64)
	asked    atomic.Int64 // up to here
}

const (
	// prefetchStep is small enough that Linux does not cut a request short.
	prefetchStep = 128 << 10
	prefetchLead = 8 << 20
)

func (r *readAhead) ReadAt(buf []byte, offset int64) (int, error) {
	isInTurn := offset <= r.asked.Load() // The index at the end is not.
	goal := min(offset+int64(len(buf))+prefetchLead, r.Size())
	for isInTurn && r.asked.Load() < goal {
		r.prefetch(r.asked.Add(prefetchStep)-prefetchStep, prefetchStep)
	}
	return r.Blob.ReadAt(buf, offset)
}
