package format

import (
	"bytes"
	"errors"
	"io"
)

// readAhead is the least that a buffer asks its reader for.
const readAhead = 256 << 10

// A buffer is a window on a stream. It grows only as bytes arrive.
type buffer struct {
	r      io.Reader
	data   []byte
	start  int   // data[start:] is not yet consumed
	offset int64 // of data[start] in the archive
	err    error // why the stream ended
}

// peek returns the next n bytes, or fewer if the stream ends first.
func (b *buffer) peek(n int) []byte {
	for len(b.data)-b.start < n && b.err == nil {
		if b.start > 0 {
			b.data, b.start = b.data[:copy(b.data, b.data[b.start:])], 0
		}
		if len(b.data) == cap(b.data) {
			b.data = append(make([]byte, 0, min(4*len(b.data), n+n/4)+readAhead), b.data...)
		}
		var got int
		got, b.err = b.r.Read(b.data[len(b.data):min(cap(b.data), n+readAhead)])
		b.data = b.data[:len(b.data)+got]
	}
	return b.data[b.start:min(b.start+n, len(b.data))]
}

// skip consumes n bytes that peek has shown.
func (b *buffer) skip(n int) {
	b.start += n
	b.offset += int64(n)
}

// skipToMarker consumes at least one byte, and stops at a marker or the end.
func (b *buffer) skipToMarker() {
	for n := 1; ; n = len(b.data) - b.start - (len(marker) - 1) {
		b.skip(n)
		if rest := b.peek(len(marker)); len(rest) < len(marker) {
			b.skip(len(rest))
			return
		}
		if i := bytes.Index(b.data[b.start:], []byte(marker)); i >= 0 {
			b.skip(i)
			return
		}
	}
}

// failure returns the error that ended the stream, unless it simply ended.
func (b *buffer) failure() error {
	if errors.Is(b.err, io.EOF) {
		return nil
	}
	return b.err
}
