package frame

import (
	"bytes"
	"errors"
	"io"

	"harc/internal/memory"
)

// readAhead is the least that a Buffer asks its reader for.
const readAhead = 256 << 10

// A Buffer is a window on a stream. It grows only as bytes arrive.
type Buffer struct {
	R      io.Reader
	data   []byte
	start  int   // data[start:] is not yet consumed
	Offset int64 // of data[start] in the archive
	err    error // why the stream ended
}

// Peek returns the next n bytes, or fewer if the stream ends first.
func (b *Buffer) Peek(n int) []byte {
	for len(b.data)-b.start < n && b.err == nil {
		if b.start > 0 {
			kept := copy(b.data, b.data[b.start:])
			b.data = b.data[:kept]
			b.start = 0
		}
		if len(b.data) == cap(b.data) {
			b.err = b.grow(n)
			continue
		}
		var got int
		got, b.err = b.R.Read(b.data[len(b.data):min(cap(b.data), n+readAhead)])
		b.data = b.data[:len(b.data)+got]
	}
	return b.data[b.start:min(b.start+n, len(b.data))]
}

// grow makes more room on the way to n bytes. n may come from a
// false header, so it grows by at most a multiple of what has arrived.
func (b *Buffer) grow(n int) error {
	capacity := min(4*len(b.data), n+n/4) + readAhead
	if err := memory.Claim(int64(capacity)); err != nil {
		return err
	}
	b.data = append(make([]byte, 0, capacity), b.data...)
	return nil
}

// Skip consumes n bytes that Peek has shown.
func (b *Buffer) Skip(n int) {
	b.start += n
	b.Offset += int64(n)
}

// SkipToMarker consumes at least one byte, and stops at a marker or the end.
func (b *Buffer) SkipToMarker() {
	b.Skip(1)
	for {
		if rest := b.Peek(len(Marker)); len(rest) < len(Marker) {
			b.Skip(len(rest))
			return
		}
		if i := bytes.Index(b.data[b.start:], []byte(Marker)); i >= 0 {
			b.Skip(i)
			return
		}
		// The last few bytes stay, since a marker may start in them.
		b.Skip(len(b.data) - b.start - (len(Marker) - 1))
	}
}

// Failure returns the error that ended the stream, unless it simply ended.
func (b *Buffer) Failure() error {
	if errors.Is(b.err, io.EOF) {
		return nil
	}
	return b.err
}
