// Package load gets the bytes of entries, on whichever worker needs them.
//
// A source says where bytes are with a Span, and a sink passes that to a Loader.
// All else in this package is for sources: state of their own on each worker
// (Local), costly things that several workers use (Shared), and memory for what
// comes from a stream (Arena). A sink has nothing to free.
package load

import (
	"io"

	"harc/archive/internal/core/internal/chunk"
	"harc/format"
)

// Content is a file, a section or anything else that holds bytes. Several
// workers may load from it at once.
type Content interface {
	// Load returns length bytes, in l.Room(dst, length) or in memory that stays
	// valid until l is used again. With problem.ErrChanged it also returns what it got.
	Load(l *Loader, dst []byte, at int64, length int) ([]byte, error)
}

// A Span says where the bytes of a piece are.
type Span struct {
	Content Content // nil if there is nothing to read or check
	At      int64   // where in it the bytes start
	// Footprint is above 0 for Content that is loaded as a whole, and is the memory
	// that this takes. Pieces that share such Content are best loaded by one worker.
	Footprint int
	// Lease is set if the Content needs memory of an Arena. It must then be Transient.
	Lease chunk.Lease
}

// WorkerMemory estimates what a worker holds to load such spans: the content, its
// stored form, a decoder's tables, and what waits in the jobs before and after it.
func (s Span) WorkerMemory() int64 { return 6 * int64(s.Footprint) }

// Transient is Content from a stream. It must be loaded in the order of the stream, or else be kept.
type Transient interface {
	Content
	// Keep returns a span with the same bytes that lasts.
	Keep(spill Spill, at int64, length int) (Span, error)
}

// A Spill keeps bytes in a temporary file, and returns the way back to them.
type Spill func(data []byte) (io.ReaderAt, error)

// Keep returns a span for the same length bytes that can be loaded at any later time.
func (s Span) Keep(spill Spill, length int64) (Span, error) {
	transient, ok := s.Content.(Transient)
	if !ok || s.Lease == (chunk.Lease{}) {
		return s, nil
	}
	return transient.Keep(spill, s.At, int(length))
}

// Packed is Content that is a harc section, and so can be copied without decoding.
type Packed interface {
	Content
	Section() *format.Section
	// Body checks the section's stored bytes and returns its body, inside buf.
	Body(l *Loader, buf []byte) (format.Body, error)
}

// Readable returns r as Content.
func Readable(r io.ReaderAt) Content { return &readable{r} }

type readable struct{ r io.ReaderAt }

func (c *readable) Load(l *Loader, dst []byte, at int64, length int) ([]byte, error) {
	dst = l.Room(dst, length)
	n, err := c.r.ReadAt(dst, at)
	if n < length { // A full read may come with io.EOF.
		return nil, err
	}
	return dst, nil
}

// Zeros is Content without end, all of it zero.
type Zeros struct{}

// Load implements Content.
func (Zeros) Load(l *Loader, dst []byte, _ int64, length int) ([]byte, error) {
	dst = l.Room(dst, length)
	clear(dst)
	return dst, nil
}
