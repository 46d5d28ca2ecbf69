package decode

import (
	"fmt"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/codec"
	"harc/format"
)

var errPieces = fmt.Errorf("%w: parts of the file are missing or out of order", format.ErrDamaged)

// A scanner turns sections into pieces, and checks that those of each file
// follow one another without gaps.
type scanner struct {
	*Archive
	to entry.Consumer

	// The entry whose pieces are arriving.
	current  entry.Piece
	accepted bool
	open     *format.Part // its latest piece, if more must follow
	position int64        // of that piece's section
	gathered []entry.Piece

	// originals holds the pieces of the files that the current section has copies of.
	originals map[string][]entry.Piece
}

func (s *scanner) section(stored *format.Section) error {
	span, size := s.spanOf(stored, !s.to.NoContent)
	clear(s.originals)
	for i := range stored.Parts {
		if part := &stored.Parts[i]; part.Type == format.Copy {
			if s.originals == nil {
				s.originals = map[string][]entry.Piece{}
			}
			s.originals[part.Target] = nil
		}
	}
	p := &s.current
	for i := range stored.Parts {
		part := &stored.Parts[i]
		describe(p, part, span, stored, size)
		span.At += part.Length
		var err error
		if part.Type == format.Copy {
			err = s.copy(p)
		} else {
			err = s.piece(p, part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// describe makes p the piece for a part that lies at span, in a section with that much content.
func describe(p *entry.Piece, part *format.Part, span load.Span, s *format.Section, size int) {
	*p = entry.Piece{Part: *part, Span: span, Packing: entry.Packing{SectionOffset: s.Offset, Method: codec.Store}}
	if part.Length > 0 {
		// As a difference of two roundings, so that the shares add up to the whole.
		share := func(end int64) int64 { return end * int64(s.Stored) / int64(size) }
		p.Stored, p.Method = share(span.At+part.Length)-share(span.At), s.Method
	}
}

// fault reports that a file's pieces do not fit. Where pages are passed over,
// that is to be expected of the files that are not wanted.
func (s *scanner) fault(path string, position int64) error {
	if s.to.Wanted != nil && !s.accepted {
		return nil
	}
	return s.to.Faults.Note(&format.Error{Offset: position, Path: path, Err: errPieces})
}

// endFile reports a fault if the current file lacks its last piece.
func (s *scanner) endFile() error {
	open := s.open
	if s.open = nil; open == nil {
		return nil
	}
	return s.fault(open.Path, s.position)
}

func (s *scanner) piece(p *entry.Piece, part *format.Part) (err error) {
	before := s.open
	p.First = before == nil || !p.Equal(&before.Entry) || p.Copied != before.Copied || p.Offset < before.End() || p.Size() > before.Size()
	_, isOriginal := s.originals[p.Path]
	p.Copied = p.Copied || isOriginal
	if p.First {
		if err := s.endFile(); err != nil {
			return err
		}
		s.gathered = nil
		if s.accepted, err = s.to.Accept(p); err != nil {
			return err
		}
	}
	if p.First && p.Offset > 0 || !p.First && p.Offset != before.End() {
		if err := s.fault(p.Path, p.SectionOffset); err != nil {
			return err
		}
	}
	if s.open, s.position = nil, p.SectionOffset; !p.Last() {
		s.open = part
	}
	if err := s.gather(p, isOriginal); err != nil || !s.accepted {
		return err
	}
	return s.to.Take(p)
}

// gather keeps the pieces of a file that copies may follow.
func (s *scanner) gather(piece *entry.Piece, isOriginal bool) (err error) {
	if !piece.Copied {
		return nil
	}
	p := *piece
	if !p.Last() && !s.to.NoContent {
		p, err = p.Kept(s.spill)
	}
	if s.gathered = append(s.gathered, p); p.Last() && isOriginal {
		s.originals[p.Path] = s.gathered
	}
	return err
}

// copy presents a copy as a file with the pieces of its original.
func (s *scanner) copy(record *entry.Piece) (err error) {
	if err := s.endFile(); err != nil {
		return err
	}
	original, e := s.originals[record.Target], record.Entry
	e.Type, e.Target = format.File, ""
	of, position := record.Target, record.SectionOffset
	dress := func(p entry.Piece) *entry.Piece {
		p.Entry, p.CopyOf, p.Stored = e, of, 0
		s.current = p
		return &s.current
	}
	first := dress(original[len(original)-1])
	first.First = true
	if s.accepted, err = s.to.Accept(first); err != nil || !s.accepted {
		return err
	}
	if !complete(original) && s.index != nil {
		if original, err = s.lookUp(of); err != nil {
			return err
		}
	}
	if !complete(original) {
		if err := s.fault(e.Path, position); err != nil {
			return err
		}
	}
	for i, p := range original {
		p.First = i == 0
		if err := s.to.Take(dress(p)); err != nil {
			return err
		}
	}
	return nil
}

func complete(pieces []entry.Piece) bool {
	var end int64
	for i := range pieces {
		if pieces[i].Offset != end {
			return false
		}
		end = pieces[i].End()
	}
	return len(pieces) > 0 && pieces[len(pieces)-1].Last()
}

// lookUp finds the pieces of a file that begins in pages which the scan has passed over.
func (s *scanner) lookUp(path string) (pieces []entry.Piece, err error) {
	for stored, err := range s.index.Sections(func(low, high string) bool { return low <= path && path <= high }) {
		if err != nil {
			return nil, err
		}
		span, size := s.spanOf(stored, !s.to.NoContent)
		for i := range stored.Parts {
			part := &stored.Parts[i]
			if part.Path == path && part.Type == format.File {
				pieces = append(pieces, entry.Piece{})
				describe(&pieces[len(pieces)-1], part, span, stored, size)
			}
			span.At += part.Length
		}
	}
	return pieces, nil
}
