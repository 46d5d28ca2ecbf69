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
	to      entry.Consumer
	current entry.Piece // Every piece is passed on in this memory.

	// The entry whose pieces are arriving.
	accepted   bool
	unfinished *format.Part  // its latest part, if more must follow
	position   int64         // of that part's section
	gathered   []entry.Piece // its pieces so far, if copies may follow

	// originals holds the pieces of the files that the current section has copies of.
	originals map[string][]entry.Piece
}

func (s *scanner) scanSection(stored *format.Section) error {
	pieces := s.newCursor(stored)
	s.expectOriginals(stored)
	for i := range stored.Parts {
		part := &stored.Parts[i]
		pieces.next(part, &s.current)
		var err error
		if part.Type == format.Copy {
			err = s.offerCopy(part, stored.Offset)
		} else {
			err = s.offerPiece(&s.current, part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A cursor makes pieces of the parts of one section, in their order.
type cursor struct {
	stored *format.Section
	size   int64     // of the section's content
	span   load.Span // of the next part
}

func (s *scanner) newCursor(stored *format.Section) cursor {
	c := cursor{stored: stored}
	for i := range stored.Parts {
		c.size += stored.Parts[i].Length
	}
	if !s.to.NoContent {
		c.span = s.spanOf(stored, int(c.size))
	}
	return c
}

// next makes p the piece for the next part.
func (c *cursor) next(part *format.Part, p *entry.Piece) {
	*p = entry.Piece{Part: *part, Span: c.span, Packing: entry.Packing{SectionOffset: c.stored.Offset, Method: codec.Store}}
	c.span.At += part.Length
	if part.Length > 0 {
		// Rounding both ends, and not the length, makes the shares add up to the whole.
		p.Stored = c.storedBefore(c.span.At) - c.storedBefore(p.At)
		p.Method = c.stored.Method
	}
}

// storedBefore returns the share of the compressed size that falls to the content before a position.
func (c *cursor) storedBefore(at int64) int64 { return at * int64(c.stored.Stored) / c.size }

// offerPiece passes on p, the piece for a part that is no copy.
func (s *scanner) offerPiece(p *entry.Piece, part *format.Part) error {
	_, isOriginal := s.originals[p.Path]
	p.First = !continues(part, s.unfinished)
	p.Copied = p.Copied || isOriginal

	var expectedOffset int64
	if !p.First {
		expectedOffset = s.unfinished.End()
	} else if err := s.startEntry(p); err != nil {
		return err
	}
	if p.Offset != expectedOffset {
		if err := s.noteGap(p.Path, p.SectionOffset); err != nil {
			return err
		}
	}
	s.position = p.SectionOffset
	s.unfinished = part
	if p.Last() {
		s.unfinished = nil
	}

	if p.Copied {
		if err := s.gather(*p, isOriginal); err != nil {
			return err
		}
	}
	if !s.accepted {
		return nil
	}
	return s.to.Take(p)
}

// continues reports whether a part belongs to the same file as the unfinished one,
// which may be nil. A file may have shrunk while it was packed, but cannot have grown.
func continues(part, unfinished *format.Part) bool {
	if unfinished == nil {
		return false
	}
	sameEntry := part.Equal(&unfinished.Entry) && part.Copied == unfinished.Copied
	return sameEntry && part.Offset >= unfinished.End() && part.Size() <= unfinished.Size()
}

func (s *scanner) startEntry(first *entry.Piece) (err error) {
	if err := s.endFile(); err != nil {
		return err
	}
	s.gathered = nil
	s.accepted, err = s.to.Accept(first)
	return err
}

// endFile notes a fault if the current file lacks its last piece.
func (s *scanner) endFile() error {
	if s.unfinished == nil {
		return nil
	}
	path := s.unfinished.Path
	s.unfinished = nil
	return s.noteGap(path, s.position)
}

// noteGap notes the fault that a file's pieces do not fit. Where pages of the index
// are passed over, that is to be expected of the files that are not wanted.
func (s *scanner) noteGap(path string, position int64) error {
	if s.to.Wanted != nil && !s.accepted {
		return nil
	}
	return s.to.Faults.Note(&format.Error{Offset: position, Path: path, Err: errPieces})
}
