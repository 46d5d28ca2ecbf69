package format

import (
	"errors"
	"hash/maphash"
	"io"

	"harc/internal/frame"
)

// A Reader reads an archive front to back, so it works on pipes. It checks every
// stored byte, and at the end that the index agrees with the sections.
type Reader struct {
	in      frame.Buffer
	decoder Decoder
	losses  *lossList // nil unless salvaging
	err     error     // ends reading; io.EOF after the trailer

	started    bool
	indexStart int64 // 0 until the index is reached
	described  int64 // where the next page must start
	// The Reader compares the sections with the index without keeping either. It hashes
	// the description of each section once as it was read, and once as the index lists it.
	read, listed maphash.Hash
	scratch      []byte
}

// NewReader returns a Reader that stops at the first fault.
func NewReader(r io.Reader) *Reader {
	reader := &Reader{in: frame.Buffer{R: r}, described: int64(frame.HeaderSize)}
	reader.listed.SetSeed(reader.read.Seed())
	return reader
}

// Offset returns how far into the archive the Reader has come.
func (r *Reader) Offset() int64 { return r.in.Offset }

// Next returns the next section that holds entries, or io.EOF at the end of the
// archive. The section's Raw bytes are valid only until the next call.
func (r *Reader) Next() (*Section, error) {
	for r.err == nil {
		start := r.in.Offset
		s, err := r.step()
		if s != nil {
			return s, nil
		}
		fault, isFault := errors.AsType[*Error](err)
		switch {
		case r.in.Failure() != nil:
			r.err = r.in.Failure()
		case isFault && r.losses != nil:
			r.passOver(fault, start)
		default:
			r.err = err
		}
	}
	return nil, r.err
}

// step reads the header or one section. It returns the section if that holds entries.
func (r *Reader) step() (*Section, error) {
	if !r.started {
		r.started = true
		return nil, r.readHeader()
	}
	offset := r.in.Offset
	raw := r.in.Peek(frame.HeadSize)
	h, ok := frame.HeadAt(raw, offset)
	switch {
	case len(raw) < frame.HeadSize:
		r.in.Skip(len(raw))
		return nil, at(offset, errCut)
	case !ok:
		return nil, at(offset, errNoHead)
	}
	// An intact head is trusted, so no byte is looked at twice, and the
	// content of a damaged section is never taken for sections.
	raw = r.in.Peek(h.Size())
	r.in.Skip(len(raw))
	if len(raw) < h.Size() {
		return nil, &Error{Offset: offset, Path: apparentPath(h, raw), Err: errCut}
	}
	f, err := openFrame(raw, offset)
	if err != nil {
		return nil, &Error{Offset: offset, Path: apparentPath(h, raw), Err: err}
	}

	s := &Section{Offset: offset, Length: len(raw), Method: h.Coding.Method(), Raw: raw, kind: h.Kind}
	if err = r.take(s, f); err != nil {
		return nil, atUnlessShortage(offset, err)
	}
	switch {
	case h.Kind.HoldsEntries():
		return s, nil
	case h.Kind != frame.Trailer:
		return nil, nil
	case len(r.in.Peek(1)) > 0:
		return nil, at(r.in.Offset, errTail)
	}
	return nil, io.EOF
}

func (r *Reader) readHeader() error {
	// A pipe may be slow, so wait for more bytes only if they are needed to say what is wrong.
	if checkHeader(r.in.Peek(frame.HeaderSize)) == nil && r.in.Offset == 0 {
		r.in.Skip(frame.HeaderSize)
		return nil
	}
	err := checkHeader(r.in.Peek(startSize))
	surelyNewer := errors.Is(err, ErrNewer) && !errors.Is(err, ErrDamaged)
	if r.losses != nil && !surelyNewer {
		r.losses.header = err
		return at(0, damaged("the header is not intact"))
	}
	return err
}

// take interprets an intact section.
func (r *Reader) take(s *Section, f frame.Frame) error {
	if r.indexStart == 0 && (f.Kind == frame.Index || f.Kind == frame.Trailer) {
		r.indexStart = s.Offset
	}
	if r.losses != nil {
		r.losses.intact++
	}
	switch {
	case f.Kind == frame.Index:
		return r.takePage(f)
	case f.Kind == frame.Trailer:
		start, ok := f.IndexStart()
		if !ok {
			return errFields
		}
		indexAgrees := start == r.indexStart && r.described == r.indexStart && r.read.Sum64() == r.listed.Sum64()
		if !indexAgrees && !r.losses.any() {
			return errIndex
		}
		return nil
	case f.Kind.HoldsEntries() && r.indexStart == 0:
		parts, body, err := r.decoder.readParts(nil, f)
		if err != nil {
			return err
		}
		s.Parts, s.Stored = parts, len(body.Data)
	default:
		if err := checkSkippable(f.Kind); err != nil {
			return err
		}
		if r.indexStart != 0 {
			return nil // The index describes only the sections before it.
		}
	}
	r.sum(&r.read, s)
	return nil
}

func (r *Reader) takePage(f frame.Frame) error {
	p, err := parsePage(f)
	if err != nil {
		return err
	}
	if p.start != r.described && !r.losses.any() {
		return errIndex
	}
	r.described = p.start + p.span
	sections, err := r.decoder.readPage(p)
	for i := range sections {
		r.sum(&r.listed, &sections[i])
		r.losses.name(&sections[i])
	}
	return err
}

func (r *Reader) sum(h *maphash.Hash, s *Section) {
	r.scratch = appendDescription(r.scratch[:0], new(recordList), s)
	_, _ = h.Write(r.scratch) // never fails
}

// apparentPath returns the path in a damaged entry section, if it still has one.
// No checksum vouches for it.
func apparentPath(h frame.Head, raw []byte) string {
	if h.Kind != frame.Entry {
		return ""
	}
	var p Part
	record := fieldReader{data: raw[frame.HeadSize:]}
	if err := new(recordList).read(&record, &p, nil, new(originals)); err != nil {
		return ""
	}
	return p.Path
}
