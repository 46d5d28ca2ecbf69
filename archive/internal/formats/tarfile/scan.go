package tarfile

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/format"
)

// A scanner is one pass over a tar.
type scanner struct {
	*Archive
	ctx     context.Context
	to      entry.Consumer
	in      *stream
	headers headerReader
}

var errLongHeader = driver.Limit("an entry has more than 1 MiB of extended headers, or too many of them, which is harc's limit")

// fault words an error from reading. It returns nil if the consumer's log has taken
// it, but even then the scan ends, since nothing in a tar marks where to go on.
func (s *scanner) fault(path string, err error) error {
	if errors.Is(err, tar.ErrFieldTooLong) {
		err = errLongHeader
		if s.to.Faults != nil { // The log takes it too, so that a salvage keeps the entries before it.
			err = problem.Also(err, format.ErrDamaged)
		}
	}
	return s.to.Faults.Note(driver.Fault(s.formatName(), path, err))
}

// next reads one entry, and reports whether more may follow.
func (s *scanner) next() (more bool, err error) {
	block, err := s.in.buffered.Peek(blockSize)
	if err != nil && !compressor.IsEnd(err) {
		return false, s.fault("", err)
	}
	atStart := s.in.position == 0
	tooShortForTar := atStart && len(block) < blockSize
	if byteio.AllZeros(block) && !tooShortForTar {
		return false, s.finish(len(block) > 0)
	}
	if atStart && s.compressed() && !resemblesHeader(block) {
		text := fmt.Sprintf("not an archive: it is %s, but holds no tar, or one whose start is damaged", s.Compressor.Called)
		return false, problem.Phrase(format.ErrNotArchive, text)
	}
	return s.readEntry()
}

func resemblesHeader(block []byte) bool { return Starts(block) || hasMagic(block) }

func (s *scanner) readEntry() (more bool, err error) {
	h, content, stored, err := s.headers.read(s.in)
	if err != nil {
		return false, s.fault("", err)
	}
	end := s.in.position + stored
	if end < s.in.position { // The sum has overflowed.
		return false, s.fault(h.Name, tar.ErrHeader)
	}
	lost, err := s.offer(h, content, stored)
	if err != nil {
		return false, err
	}
	if lost != nil {
		return false, s.to.Faults.Note(lost)
	}
	if err := s.in.skipTo(end); err != nil {
		return false, s.fault(h.Name, err)
	}
	// If only the padding of the last file is missing, the next step says so.
	if err := s.in.skipTo(end + padding(end)); err != nil && !errors.Is(err, io.EOF) {
		return false, s.fault("", err)
	}
	return true, nil
}

// offer passes on an entry whose content takes stored bytes of the tar. Its results are those of driver.Pour.
func (s *scanner) offer(h *tar.Header, content io.Reader, stored int64) (lost, err error) {
	p, ok := s.headers.describe(h, s.to.Report)
	if !ok {
		return nil, nil
	}
	if !s.compressed() {
		p.Stored = min(stored, p.Length)
	} else if p.Length > 0 {
		p.ForeignMethod = s.Compressor.Name
	}
	if ok, err := s.to.Accept(&p); err != nil || !ok {
		return nil, err
	}
	explain := func(err error) error { return driver.Fault(s.formatName(), p.Path, noEOF(err)) }
	switch {
	case p.Length == 0 || s.to.NoContent:
		return nil, s.to.Take(&p)
	case isSparse(h):
		return s.pourSparse(p.Unstarted(), content, explain)
	case s.in.inFile(s.in.position + stored):
		return nil, s.pointIntoFile(p.Unstarted())
	}
	return driver.Pour(&s.arena, p.Unstarted(), content, explain, s.to.Take)
}

// pointIntoFile passes on pieces that say where in the plain tar their bytes are.
func (s *scanner) pointIntoFile(p entry.Piece) error {
	content := load.Readable(s.in.file)
	for p.Rest > 0 {
		p.Advance(0, min(p.Rest, entry.StreamCut))
		p.Span = load.Span{Content: content, At: s.in.position + p.Offset}
		if err := s.to.Take(&p); err != nil {
			return err
		}
		p.Stored = 0 // The first piece has counted it all.
	}
	return nil
}

// pourSparse is driver.Pour that makes holes of the zeros which package tar fills in.
func (s *scanner) pourSparse(p entry.Piece, content io.Reader, explain func(error) error) (lost, err error) {
	content = byteio.Cancellable(s.ctx, content) // A hole reads nothing of the input, and may be huge.
	buf := make([]byte, entry.MinCut)
	for p.Rest > 0 {
		hole, data, err := readPastZeros(content, buf, p.Rest)
		p.Span = load.Span{}
		if err != nil {
			lost = explain(err)
			p.Err = lost
			p.Advance(0, p.Rest)
		} else {
			p.Advance(hole, int64(len(data)))
		}
		if len(data) > 0 {
			var room []byte
			room, p.Span = s.arena.Allocate(len(data))
			copy(room, data)
		}
		if err := s.to.Take(&p); err != nil {
			return lost, err
		}
		p.Stored = 0 // The first piece has counted it all.
	}
	return lost, nil
}

// readPastZeros fills buf again and again, until it holds something but zeros or
// limit bytes are read. It returns how many zeros came before the data.
func readPastZeros(r io.Reader, buf []byte, limit int64) (zeros int64, data []byte, err error) {
	for zeros < limit {
		data = buf[:min(limit-zeros, int64(len(buf)))]
		if _, err := io.ReadFull(r, data); err != nil {
			return 0, nil, err
		}
		if !byteio.AllZeros(data) {
			return zeros, data, nil
		}
		zeros += int64(len(data))
	}
	return zeros, nil, nil
}

// finish reads what follows the last entry. A decompressor checks its sum only there.
func (s *scanner) finish(hasEndBlocks bool) error {
	end := s.in.position
	dataFollows, err := s.in.drain()
	switch {
	case err != nil:
		return s.fault("", err)
	case dataFollows && end == 0:
		return s.fault("", errors.New("it starts with the zeros that end a tar, and data follows"))
	case dataFollows:
		const text = "the tar ends at byte %d, and the data after that is ignored; it may be a signature or a second archive"
		s.to.Report.Warn(problem.Phrase(problem.ErrLeftOut, fmt.Sprintf(text, end)))
	}
	if !hasEndBlocks {
		const text = "the tar lacks its end blocks, so it may have been cut and entries may be missing"
		s.to.Report.Warn(problem.Phrase(format.ErrTruncated, text))
	}
	return nil
}
