package compressor

import (
	"bufio"
	"errors"
	"io"

	"harc/archive/internal/core/byteio"
)

// A joinedReader reads one stream after another.
type joinedReader struct {
	decoder io.Reader
	// next takes the error in which the decoder has stopped. It starts the decoder
	// on another stream, or returns the error in which all of them end.
	next    func(ended error) error
	release func() // frees the decoder, if not nil
	err     error
}

func (r *joinedReader) Read(buf []byte) (int, error) {
	for r.err == nil && len(buf) > 0 {
		n, err := r.decoder.Read(buf)
		if err != nil {
			r.err = r.next(err)
		}
		if n > 0 {
			return n, nil
		}
	}
	return 0, r.err
}

func (r *joinedReader) Close() error {
	if r.release != nil {
		r.release()
	}
	return nil
}

// skipPadding reads what follows the last stream. It returns io.EOF if that is
// nothing but zeros, and otherwise ErrTrailing or the input's own error.
func skipPadding(in *bufio.Reader) error {
	for {
		data, err := in.Peek(in.Size())
		if !byteio.AllZeros(data) {
			return ErrTrailing
		}
		if err != nil {
			return err
		}
		_, _ = in.Discard(len(data)) // What has been peeked cannot fail.
	}
}

// comesNext reports whether another stream follows, by its first size bytes. If none does, the error is that of skipPadding.
func comesNext(in *bufio.Reader, size int, starts func([]byte) bool) (bool, error) {
	start, err := in.Peek(size)
	switch {
	case starts(start):
		return true, nil
	case err != nil && !errors.Is(err, io.EOF):
		return false, err
	}
	return false, skipPadding(in)
}
