package crypt

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt/chunks"
)

// A recoveringStream opens the chunks of a stream in turn. At the first that does not open, it
// spills the rest and searches that. The reader of age would have swallowed that chunk.
type recoveringStream struct {
	*recovery
	sealed *bufio.Reader
	next   int64  // the number of the chunk that sealed starts with
	buf    []byte // backs unread
	unread []byte
	rest   io.Reader // if not nil, it has all that follows unread
	err    error     // what follows unread otherwise
}

func (r *recovery) openStream(k *Keyring, file io.Reader) (io.Reader, error) {
	sealed := bufio.NewReaderSize(damage.MarkReader(file), chunks.SealedSize+1)
	if _, err := r.readHeader(k, sealed); err != nil {
		return nil, err
	}
	return &recoveringStream{recovery: r, sealed: sealed, buf: make([]byte, 0, chunks.Size)}, nil
}

func (s *recoveringStream) Read(buf []byte) (int, error) {
	if len(s.unread) == 0 && s.rest == nil && s.err == nil {
		s.err = s.openNext()
	}
	switch {
	case len(s.unread) > 0:
		n := copy(buf, s.unread)
		s.unread = s.unread[n:]
		return n, nil
	case s.rest != nil:
		return s.readRest(buf)
	}
	return 0, s.err
}

// openNext returns io.EOF with the last chunk.
func (s *recoveringStream) openNext() error {
	sealed, err := s.sealed.Peek(chunks.SealedSize + 1)
	last := errors.Is(err, io.EOF)
	if err != nil && !last {
		return asFault(err)
	}
	sealed = sealed[:min(len(sealed), chunks.SealedSize)]
	content, ok := s.key.Open(s.buf, sealed, s.next, last)
	if !ok {
		return s.searchRest()
	}
	s.unread = content
	s.next++
	_, _ = s.sealed.Discard(len(sealed)) // What has been peeked cannot fail.
	return err
}

func (s *recoveringStream) searchRest() error {
	payload, err := s.Spill.RandomAccess(s.ctx, storage.NewInput(s.sealed))
	if _, unreadable := errors.AsType[damage.ReadError](err); unreadable || s.ctx.Err() != nil {
		return asFault(errors.Join(err, s.ctx.Err()))
	}
	if err != nil {
		return fmt.Errorf("%w, and the rest cannot be kept to search it: %s", storage.ErrGap, err.Error())
	}
	found, err := s.locate(payload, s.next)
	if err != nil {
		return err
	}
	start := s.next * chunks.Size
	s.rest = io.NewSectionReader(s.content(located{found}, found.Size()), start, found.Size()-start)
	return nil
}

// readRest tells of a gap only when nothing comes before it. A buffer would keep the error, though the gap may be filled by then.
func (s *recoveringStream) readRest(buf []byte) (int, error) {
	n, err := s.rest.Read(buf)
	if n > 0 {
		return n, nil
	}
	return 0, err
}
