package web

import (
	"errors"
	"hash"
	"hash/crc32"
	"io"
	"sync"
)

// A Stream is a file whose server sends no ranges.
type Stream struct {
	*server
	mu       sync.Mutex // lets Close wait for a Read
	download download
	sum      hash.Hash32 // of the bytes so far
	err      error
}

func openStream(s *server) (io.ReadCloser, error) {
	whole, err := s.get(wholeFile)
	if err != nil {
		return nil, err
	}
	if whole.isPart() {
		whole.close()
		return nil, errWrongRange
	}
	return newStream(s, whole), nil
}

func newStream(s *server, whole *reply) *Stream {
	s.version = whole.version
	stream := &Stream{server: s, sum: crc32.NewIEEE()}
	stream.download = download{server: s, reply: whole, resume: stream.startOver}
	return stream
}

func (s *Stream) Read(buf []byte) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return 0, s.err
	}
	n, s.err = s.download.Read(buf)
	_, _ = s.sum.Write(buf[:n]) // never fails
	return n, s.err
}

// startOver gets the file again, and passes over what has been read already.
func (s *Stream) startOver(offset int64) (*reply, error) {
	whole, err := s.getAgain(wholeFile)
	if err != nil {
		return nil, err
	}
	if err := s.skip(whole, offset); err != nil {
		whole.close()
		return nil, err
	}
	return whole, nil
}

// skip compares what it passes over, since a server without ranges seldom tells versions apart.
func (s *Stream) skip(whole *reply, length int64) error {
	if whole.isPart() {
		return errWrongRange
	}
	sum := crc32.NewIEEE()
	_, err := io.CopyN(sum, whole, length)
	isShorter := errors.Is(err, io.EOF)
	if isShorter || err == nil && sum.Sum32() != s.sum.Sum32() {
		return errChanged
	}
	return err
}

// Close ends the request. Its error is always nil.
func (s *Stream) Close() error {
	s.close()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.download.hangUp()
	s.err = s.whyEnded()
	return nil
}
