package tarfile

import (
	"bufio"
	"context"
	"errors"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/storage"
)

// A stream is the bytes of a tar, after any decompression.
type stream struct {
	buffered *bufio.Reader
	position int64

	decompressor io.Closer // nil if file is set
	// file is set for a plain tar with random access. The stream then jumps over
	// content, which the workers read for themselves.
	file     storage.Reader
	readFrom func(position int64) io.Reader
}

const (
	headerBufferSize = 16 << 10 // It is small, since each jump throws it away.
	plainBufferSize  = 64 << 10
)

func (a *Archive) openStream(ctx context.Context) *stream {
	if a.Stored.Blob != nil && !a.compressed() {
		s := &stream{file: a.Stored.Blob}
		s.readFrom = func(position int64) io.Reader { return a.StoredFrom(ctx, position) }
		s.buffered = bufio.NewReaderSize(s.readFrom(0), headerBufferSize)
		return s
	}
	plain := a.Open(ctx)
	return &stream{buffered: bufio.NewReaderSize(plain, plainBufferSize), decompressor: plain}
}

func (s *stream) close() {
	if s.decompressor != nil {
		_ = s.decompressor.Close() // only read
	}
}

func (s *stream) Read(buf []byte) (int, error) {
	n, err := s.buffered.Read(buf)
	s.position += int64(n)
	if compressor.IsEnd(err) {
		return n, io.EOF
	}
	return n, err
}

// inFile reports whether the bytes before end can be read from s.file.
func (s *stream) inFile(end int64) bool { return s.file != nil && end <= s.file.Size() }

// skipTo moves on to a position. It returns io.EOF if the stream ends before that.
func (s *stream) skipTo(position int64) error {
	pastBuffer := position-s.position > int64(s.buffered.Buffered())
	if pastBuffer && s.inFile(position) {
		s.buffered.Reset(s.readFrom(position))
		s.position = position
	}
	const maxStep = 1 << 30 // fits any int
	for s.position < position {
		n, err := s.buffered.Discard(int(min(position-s.position, maxStep)))
		s.position += int64(n)
		if compressor.IsEnd(err) {
			return io.EOF
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// drain reads all the rest, and reports whether that held anything but zeros.
func (s *stream) drain() (hadData bool, err error) {
	for {
		data, err := s.buffered.Peek(s.buffered.Size())
		if !byteio.AllZeros(data) || errors.Is(err, compressor.ErrTrailing) {
			hadData = true
		}
		if compressor.IsEnd(err) {
			return hadData, nil
		}
		if err != nil {
			return hadData, err
		}
		_, _ = s.buffered.Discard(len(data)) // What has been peeked cannot fail.
	}
}
