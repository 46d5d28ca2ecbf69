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

	"harc/archive/internal/entry"
	"harc/format"
	"harc/internal/sniff"
)

const blockSize = 512

// An Archive is a tar being read.
type Archive struct {
	input      io.Reader // a stream, or else an *io.SectionReader
	compressor sniff.Kind
	read       atomic.Int64 // bytes of input; a decompressor may read ahead on its own goroutine
	chunks     entry.Chunks
}

// Open returns the tar in r, which is compressed with that kind, or is of the
// kind sniff.Tar. It can be scanned again if r is an *io.SectionReader.
func Open(r io.Reader, compressor sniff.Kind) *Archive {
	return &Archive{input: r, compressor: compressor}
}

// Container returns the usual ending of such a file's name, without the first dot.
func (a *Archive) Container() string { return "tar" + compressors[a.compressor].suffix }

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits {
	_, seekable := a.input.(*io.SectionReader)
	switch {
	case !seekable:
		return entry.Traits{Rescan: entry.Never, Foreign: true}
	case a.compressor == sniff.Tar:
		return entry.Traits{Rescan: entry.Cheap, Foreign: true}
	}
	return entry.Traits{Rescan: entry.Slow, Foreign: true}
}

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) {
	if file, ok := a.input.(*io.SectionReader); ok {
		size = file.Size()
	}
	return a.read.Load(), size
}

// A meter counts what is read of the input, and marks its failures as such.
type meter struct {
	r    io.Reader
	read *atomic.Int64
}

func (m meter) Read(buf []byte) (int, error) {
	n, err := m.r.Read(buf)
	m.read.Add(int64(n))
	return n, entry.MarkReadError(err)
}

// A scanner is one pass over a tar.
type scanner struct {
	*Archive
	to       entry.Consumer
	in       *bufio.Reader // the tar itself
	position int64         // in that
	// file is set for a plain tar with random access. Its content is not read
	// here but by the workers.
	file      *io.SectionReader
	restart   func(position int64)
	headers   headerReader
	cancelled func() error
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	s := &scanner{Archive: a, to: to, cancelled: ctx.Err}
	from := func(position int64) io.Reader {
		r := a.input
		if file, ok := r.(*io.SectionReader); ok {
			r = io.NewSectionReader(file, position, file.Size()-position)
		}
		a.read.Store(position)
		return meter{entry.Cancellable(ctx, r), &a.read}
	}
	plain := from(0)
	if file, ok := a.input.(*io.SectionReader); ok && a.compressor == sniff.Tar {
		s.file, s.restart = file, func(position int64) { s.in.Reset(from(position)) }
		s.in = bufio.NewReaderSize(plain, 16<<10)
	} else {
		decompressed, err := compressors[a.compressor].open(bufio.NewReaderSize(plain, 256<<10))
		if err != nil {
			return s.fault("", err)
		}
		if _, isFile := a.input.(*io.SectionReader); isFile { // A pipe could block, and with it Close.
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
	if errors.Is(err, errTrailing) {
		err = io.EOF
	}
	return n, err
}

func (s *scanner) fault(path string, err error) error {
	return s.to.Report.Fault(entry.ForeignFault(s.Container(), path, err))
}

// skipTo moves on to a position in the tar.
func (s *scanner) skipTo(position int64) error {
	if gap := position - s.position; s.file != nil && gap > int64(s.in.Buffered()) && position <= s.file.Size() {
		s.restart(position)
		s.position = position
	}
	for s.position < position {
		n, err := s.in.Discard(int(min(position-s.position, 1<<30)))
		if s.position += int64(n); errors.Is(err, errTrailing) {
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
	ended := errors.Is(err, io.EOF) || errors.Is(err, errTrailing)
	switch {
	case err != nil && !ended:
		return false, s.fault("", err)
	case entry.AllZeros(block) && (s.position > 0 || err == nil):
		return false, s.end(len(block) == 0)
	case s.position == 0 && s.compressor != sniff.Tar && sniff.Of(block) != sniff.Tar:
		return false, entry.Phrase(format.ErrNotArchive, fmt.Sprintf("not an archive: it is %s, but holds no tar", s.compressor.Phrase()))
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
	if s.compressor == sniff.Tar {
		p.Stored = min(end-s.position, p.Length)
	} else if p.Length > 0 {
		p.Foreign = string(s.compressor)
	}
	if ok, err := s.to.Accept(&p); err != nil || !ok {
		return false, err
	}
	explain := func(err error) error {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return entry.ForeignFault(s.Container(), p.Path, err)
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
		failure, err = s.chunks.Pour(p.Unstarted(), content, explain, s.to.Take)
	}
	if failure != nil && err == nil {
		err = s.to.Report.Fault(failure)
	}
	return failure != nil, err
}

// point passes on pieces that say where in the plain tar their bytes are.
func (s *scanner) point(p entry.Piece) error {
	for content := entry.Readable(s.file); p.Rest > 0; p.Stored = 0 {
		p.Advance(0, min(p.Rest, entry.ChunkSize))
		p.Span = entry.Span{Content: content, At: s.position + p.Offset}
		if err := s.to.Take(&p); err != nil {
			return err
		}
	}
	return nil
}

// pourSparse is Chunks.Pour that makes holes of the zeros which package tar fills in.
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
			p.Span, p.Err = entry.Span{}, lost
		case !entry.AllZeros(data):
			var room []byte
			room, p.Span = s.chunks.Take(len(data))
			p.Advance(hole, int64(copy(room, data)))
		case hole+int64(len(data)) < p.Rest:
			hole += int64(len(data))
			continue
		default:
			p.Advance(p.Rest, 0)
			p.Span = entry.Span{}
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
		ignored = ignored || len(bytes.Trim(data, "\x00")) > 0 || errors.Is(err, errTrailing)
		if _, _ = s.in.Discard(len(data)); errors.Is(err, io.EOF) || errors.Is(err, errTrailing) {
			break
		} else if err != nil {
			return s.fault("", err)
		}
	}
	switch {
	case ignored && start == 0:
		return s.fault("", errors.New("it starts with the zeros that end a tar, and data follows"))
	case ignored:
		s.to.Report.Warn(entry.Phrase(entry.ErrLeftOut, fmt.Sprintf(
			"the tar ends at byte %d, and the data after that is ignored; it may be a signature or a second archive", start)))
	}
	if withoutZeros {
		s.to.Report.Warn(entry.Phrase(format.ErrTruncated, "the tar lacks its end blocks, so it may have been cut and entries may be missing"))
	}
	return nil
}
