// Package byteio has the two helpers for raw bytes that every layer needs.
package byteio

import (
	"bytes"
	"context"
	"io"
)

// AllZeros reports whether data holds nothing but zero bytes.
func AllZeros(data []byte) bool {
	if len(data) == 0 {
		return true
	}
	// If each byte equals the next, all equal the first. bytes.Equal is much faster than a loop.
	return data[0] == 0 && bytes.Equal(data[1:], data[:len(data)-1])
}

// Cancellable returns a reader that fails once ctx is done. It bounds the time
// that a long read, such as a search through damage, can go on after that.
func Cancellable(ctx context.Context, r io.Reader) io.Reader { return cancellable{ctx, r} }

type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(buf []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(buf)
}
