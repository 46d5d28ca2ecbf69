// Package tarfile is the source and the sink for tar, plain or compressed.
package tarfile

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
)

const blockSize = 512

// An Archive is a tar being read.
type Archive struct {
	input      *storage.Input
	compressor *compressor.Compressor
	read       atomic.Int64 // bytes of input; a decompressor may read ahead on its own goroutine
	arena      load.Arena
}

// Opener returns the driver.Opener for a tar inside that compression.
func Opener(c *compressor.Compressor) driver.Opener {
	return func(_ context.Context, in *storage.Input, _ driver.ReadOptions) (entry.Archive, error) {
		return &Archive{input: in, compressor: c}, nil
	}
}

func (a *Archive) compressed() bool { return a.compressor != compressor.None }

// formatName is for messages.
func (a *Archive) formatName() string { return "tar" + a.compressor.Ending }

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits {
	switch {
	case a.input.Blob == nil:
		return entry.Traits{Rescan: entry.Never}
	case a.compressed():
		return entry.Traits{Rescan: entry.Slow}
	}
	return entry.Traits{Rescan: entry.Cheap}
}

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) {
	if a.input.Blob != nil {
		size = a.input.Blob.Size()
	}
	return a.read.Load(), size
}

// readFrom returns the input from a position on, which for a stream must be 0.
func (a *Archive) readFrom(ctx context.Context, position int64) io.Reader {
	r := a.input.Reader()
	if blob := a.input.Blob; blob != nil {
		r = io.NewSectionReader(blob, position, blob.Size()-position)
	}
	a.read.Store(position)
	return meter{damage.MarkReader(byteio.Cancellable(ctx, r)), &a.read}
}

// A meter counts what is read of the input.
type meter struct {
	r    io.Reader
	read *atomic.Int64
}

func (m meter) Read(buf []byte) (int, error) {
	n, err := m.r.Read(buf)
	m.read.Add(int64(n))
	return n, err
}

// A scanner is one pass over a tar.
type scanner struct {
	*Archive
	to       entry.Consumer
	in       *bufio.Reader // the tar itself
	position int64         // in that
	// file is set for a plain tar with random access. Its content is not read
	// here but by the workers.
	file      storage.Reader
	restart   func(position int64)
	headers   headerReader
	cancelled func() error
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	s := &scanner{Archive: a, to: to, cancelled: ctx.Err}
	if a.input.Blob != nil && !a.compressed() {
		s.file = a.input.Blob
		s.restart = func(position int64) { s.in.Reset(a.readFrom(ctx, position)) }
		s.in = bufio.NewReaderSize(a.readFrom(ctx, 0), 16<<10)
	} else {
		decompressed, err := a.compressor.NewReader(bufio.NewReaderSize(a.readFrom(ctx, 0), 256<<10))
		if err != nil {
			return s.fault("", err)
		}
		if a.input.Blob != nil { // A pipe could block, and with it Close.
			decompressed = readAhead(decompressed)
		}
		defer func() { _ = decompressed.Close() }() // only read
		s.in = bufio.NewReaderSize(decompressed, 64<<10)
	}
	for {
		if more, err := s.next(); !more || err != nil {
			return err
		}
	}
}

func (s *scanner) Read(buf []byte) (int, error) {
	n, err := s.in.Read(buf)
	s.position += int64(n)
	if errors.Is(err, compressor.ErrTrailing) {
		err = io.EOF
	}
	return n, err
}

func (s *scanner) fault(path string, err error) error {
	return s.to.Faults.Note(driver.Fault(s.formatName(), path, err))
}

// skipTo moves on to a position in the tar.
func (s *scanner) skipTo(position int64) error {
	if gap := position - s.position; s.file != nil && gap > int64(s.in.Buffered()) && position <= s.file.Size() {
		s.restart(position)
		s.position = position
	}
	for s.position < position {
		n, err := s.in.Discard(int(min(position-s.position, 1<<30)))
		if s.position += int64(n); errors.Is(err, compressor.ErrTrailing) {
			return io.EOF
		} else if err != nil {
			return err
		}
	}
	return nil
}

// next reads one entry, and reports whether more may follow.
func (s *scanner) next() (more bool, err error) {
	block, err := s.in.Peek(blockSize)
	ended := errors.Is(err, io.EOF) || errors.Is(err, compressor.ErrTrailing)
	switch {
	case err != nil && !ended:
		return false, s.fault("", err)
	case byteio.AllZeros(block) && (s.position > 0 || err == nil):
		return false, s.end(len(block) == 0)
	case s.position == 0 && s.compressed() && !Starts(block) && !hasMagic(block):
		return false, problem.Phrase(format.ErrNotArchive, fmt.Sprintf("not an archive: it is %s, but holds no tar", s.compressor.Called))
	}
	h, content, stored, err := s.headers.read(s)
	if err != nil {
		return false, s.fault("", err)
	}
	end := s.position + stored
	if end < s.position {
		return false, s.fault(h.Name, tar.ErrHeader)
	}
	if lost, err := s.entry(h, content, end); lost || err != nil {
		return false, err
	}
	if err := s.skipTo(end); err != nil {
		return false, s.fault(h.Name, err)
	}
	// If only the padding of the last file is missing, the next step says so.
	if err := s.skipTo(end + -end&(blockSize-1)); err != nil && !errors.Is(err, io.EOF) {
		return false, s.fault("", err)
	}
	return true, nil
}

// entry offers an entry whose stored bytes reach to end, and reports whether the tar failed inside it.
func (s *scanner) entry(h *tar.Header, content io.Reader, end int64) (lost bool, err error) {
	p, ok := s.headers.describe(h, s.to.Report)
	if !ok {
		return false, nil
	}
	if !s.compressed() {
		p.Stored = min(end-s.position, p.Length)
	} else if p.Length > 0 {
		p.ForeignMethod = s.compressor.Name
	}
	if ok, err := s.to.Accept(&p); err != nil || !ok {
		return false, err
	}
	explain := func(err error) error {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return driver.Fault(s.formatName(), p.Path, err)
	}
	var failure error
	switch {
	case p.Length == 0 || s.to.NoContent:
		err = s.to.Take(&p)
	case isSparse(h):
		failure, err = s.pourSparse(p.Unstarted(), content, explain)
	case s.file != nil && end <= s.file.Size():
		err = s.point(p.Unstarted())
	default:
		failure, err = driver.Pour(&s.arena, p.Unstarted(), content, explain, s.to.Take)
	}
	if failure != nil && err == nil {
		err = s.to.Faults.Note(failure)
	}
	return failure != nil, err
}

// point passes on pieces that say where in the plain tar their bytes are.
func (s *scanner) point(p entry.Piece) error {
	for content := load.Readable(s.file); p.Rest > 0; p.Stored = 0 {
		p.Advance(0, min(p.Rest, entry.StreamCut))
		p.Span = load.Span{Content: content, At: s.position + p.Offset}
		if err := s.to.Take(&p); err != nil {
			return err
		}
	}
	return nil
}

// pourSparse is driver.Pour that makes holes of the zeros which package tar fills in.
func (s *scanner) pourSparse(p entry.Piece, content io.Reader, explain func(error) error) (lost, err error) {
	const grain = entry.MinCut
	buf := make([]byte, grain)
	for hole := int64(0); p.Rest > 0 && lost == nil && err == nil; {
		data := buf[:min(p.Rest-hole, grain)]
		_, readErr := io.ReadFull(content, data)
		switch readErr = cmp.Or(readErr, s.cancelled()); {
		case readErr != nil:
			lost = explain(readErr)
			p.Advance(0, p.Rest)
			p.Span, p.Err = load.Span{}, lost
		case !byteio.AllZeros(data):
			var room []byte
			room, p.Span = s.arena.Allocate(len(data))
			p.Advance(hole, int64(copy(room, data)))
		case hole+int64(len(data)) < p.Rest:
			hole += int64(len(data))
			continue
		default:
			p.Advance(p.Rest, 0)
			p.Span = load.Span{}
		}
		err, hole = s.to.Take(&p), 0
	}
	return lost, err
}

// end reads what follows the last entry. A decompressor checks its sum only there.
func (s *scanner) end(withoutZeros bool) error {
	start, ignored := s.position, false
	for {
		data, err := s.in.Peek(s.in.Size())
		ignored = ignored || len(bytes.Trim(data, "\x00")) > 0 || errors.Is(err, compressor.ErrTrailing)
		if _, _ = s.in.Discard(len(data)); errors.Is(err, io.EOF) || errors.Is(err, compressor.ErrTrailing) {
			break
		} else if err != nil {
			return s.fault("", err)
		}
	}
	switch {
	case ignored && start == 0:
		return s.fault("", errors.New("it starts with the zeros that end a tar, and data follows"))
	case ignored:
		s.to.Report.Warn(problem.Phrase(problem.ErrLeftOut, fmt.Sprintf(
			"the tar ends at byte %d, and the data after that is ignored; it may be a signature or a second archive", start)))
	}
	if withoutZeros {
		s.to.Report.Warn(problem.Phrase(format.ErrTruncated, "the tar lacks its end blocks, so it may have been cut and entries may be missing"))
	}
	return nil
}
