package compressor

import (
	"bufio"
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
