package compressor

import (
	"io"
	"sync/atomic"
)

// A valve passes writes on until it is shut, and then drops them.
type valve struct {
	w    io.Writer
	shut atomic.Bool
}

func (v *valve) Write(data []byte) (int, error) {
	if v.shut.Load() {
		return len(data), nil
	}
	return v.w.Write(data)
}

type encoder interface {
	Flush() error
	Close() error
}

// finish closes an encoder that writes to v, after filling it has ended in fillErr. Only closing ends
// the encoder's goroutines, but it also writes the checksum, which a stream that has failed must not get.
func (v *valve) finish(e encoder, fillErr error) error {
	if fillErr == nil {
		return e.Close()
	}
	_ = e.Flush() // An empty file could pass for an empty archive. The first error counts.
	v.shut.Store(true)
	_ = e.Close()
	return fillErr
}
