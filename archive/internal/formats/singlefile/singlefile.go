// Package singlefile is the source for one compressed file, such as notes.txt.gz. It is an archive of one entry.
//
// The file's size is known only at its end. So it is passed on as a file that grows,
// unless the consumer wants no content, or the options ask for its size ahead.
package singlefile

import (
	"bufio"
	"context"
	"errors"
	"io"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
)

// An Archive is a compressed file being read.
type Archive struct {
	*compressor.Input
	opts  driver.ReadOptions
	file  format.Entry
	arena load.Arena
}

// Opener returns the driver.Opener for a file of that compressor.
func Opener(c *compressor.Compressor) driver.Opener {
	return func(_ context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
		return New(compressor.NewInput(in, c), opts), nil
	}
}

// New returns the archive whose one file has the plain bytes of an input.
func New(in *compressor.Input, opts driver.ReadOptions) *Archive {
	return &Archive{Input: in, opts: opts, file: describe(opts.Label)}
}

// Traits implements entry.Archive. Even a file counts as a stream, since a survey of one entry would find nothing out.
func (a *Archive) Traits() entry.Traits { return entry.Traits{Rescan: entry.Never} }

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	plain := a.Open(ctx)
	defer plain.Close() //nolint:errcheck // only read
	s := &scanner{Archive: a, to: to}
	switch {
	case to.NoContent:
		return s.list(plain)
	case !a.opts.SizesAhead:
		return s.grow(bufio.NewReader(plain))
	case a.Stored.Blob == nil:
		return s.spill(plain)
	}
	return s.readTwice(ctx, plain)
}

// A scanner is the pass over the file.
type scanner struct {
	*Archive
	to entry.Consumer
}

// whole returns the file as one piece.
func (s *scanner) whole(size int64) entry.Piece {
	p := entry.Whole(s.file, size)
	p.ForeignMethod = s.Compressor.Name
	return p
}

// grow passes the file on while it is decompressed. What came before a fault is passed on too, but does not end the file.
func (s *scanner) grow(plain *bufio.Reader) error {
	p := s.whole(0)
	for {
		ended := s.fill(&p, plain)
		if p.Length == 0 && !p.Last() {
			return s.end(ended)
		}
		if p.First {
			if accepted, err := s.to.Accept(&p); err != nil || !accepted {
				return err
			}
		}
		if err := s.to.Take(&p); err != nil {
			return err
		}
		if ended != nil {
			return s.end(ended)
		}
	}
}

// fill turns p into the next piece. If no other follows, it returns the error in which the plain bytes end.
func (s *scanner) fill(p *entry.Piece, plain *bufio.Reader) (ended error) {
	var room []byte
	room, p.Span = s.arena.Allocate(entry.StreamCut)
	length := 0
	for length < len(room) && ended == nil { // io.ReadFull would not tell an end from a cut.
		var n int
		n, ended = plain.Read(room[length:])
		length += n
	}
	if ended == nil {
		_, ended = plain.Peek(1)
	}
	p.Grow(int64(length), !compressor.IsEnd(ended))
	return ended
}

// list reads the file only for its size.
func (s *scanner) list(plain io.Reader) error {
	size, ended := measure(plain)
	if compressor.IsEnd(ended) {
		p := s.whole(size)
		p.Stored = s.Stored.Size()
		if _, err := s.to.Offer(p); err != nil {
			return err
		}
	}
	return s.end(ended)
}

// readTwice measures the file, and then decompresses it again.
func (s *scanner) readTwice(ctx context.Context, plain io.Reader) error {
	size, ended := measure(plain)
	if !compressor.IsEnd(ended) {
		return s.end(ended)
	}
	again := s.Open(ctx)
	defer again.Close() //nolint:errcheck // only read
	return s.pour(again, size, ended)
}

// spill measures a stream by keeping all of it.
func (s *scanner) spill(plain io.Reader) error {
	source := &watchedReader{Reader: plain}
	kept, err := s.opts.Spill.Record(func(w io.Writer) error {
		_, err := io.Copy(w, source)
		if source.ended != nil && errors.Is(err, source.ended) {
			return nil // It is no failure of the spill file.
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case !compressor.IsEnd(source.ended):
		return s.end(source.ended)
	}
	return s.pour(storage.FromStart(kept), kept.Size(), source.ended)
}

// pour passes on a file that was found to have that size, and to end so.
func (s *scanner) pour(plain io.Reader, size int64, ended error) error {
	p := s.whole(size)
	if accepted, err := s.to.Accept(&p); err != nil || !accepted {
		return err
	}
	var lost, err error
	if size == 0 {
		err = s.to.Take(&p)
	} else {
		lost, err = driver.Pour(&s.arena, p.Unstarted(), plain, s.explain, s.to.Take)
	}
	switch {
	case err != nil:
		return err
	case lost != nil:
		return s.to.Faults.Note(lost)
	}
	return s.end(ended)
}

// end deals with the error in which the plain bytes have ended.
func (s *scanner) end(ended error) error {
	if errors.Is(ended, compressor.ErrTrailing) {
		s.to.Report.Warn(problem.Phrase(problem.ErrLeftOut, "other data follows the compressed file, and is ignored"))
	}
	if compressor.IsEnd(ended) {
		return nil
	}
	return s.to.Faults.Note(s.explain(ended))
}

func (s *scanner) explain(err error) error { return driver.Fault(s.Compressor.Name, "", err) }

// measure returns how many bytes r has, and the error in which they end.
func measure(r io.Reader) (size int64, ended error) {
	size, err := io.Copy(io.Discard, r)
	if err == nil {
		return size, io.EOF
	}
	return size, err
}

// A watchedReader remembers the error in which it ends.
type watchedReader struct {
	io.Reader
	ended error
}

func (w *watchedReader) Read(buf []byte) (n int, _ error) {
	n, w.ended = w.Reader.Read(buf)
	return n, w.ended
}
