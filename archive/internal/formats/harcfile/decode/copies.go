package decode

import (
	"harc/archive/internal/core/entry"
	"harc/format"
)

// expectOriginals starts s.originals anew, with an empty place for each file that the section has copies of.
func (s *scanner) expectOriginals(stored *format.Section) {
	clear(s.originals)
	for i := range stored.Parts {
		part := &stored.Parts[i]
		if part.Type != format.Copy {
			continue
		}
		if s.originals == nil {
			s.originals = map[string][]entry.Piece{}
		}
		s.originals[part.Target] = nil
	}
}

// gather keeps a piece of a file that copies may follow. They stand in the section
// of its last piece, so a stream has moved past all its other pieces by then.
func (s *scanner) gather(p entry.Piece, isOriginal bool) (err error) {
	if !p.Last() && !s.to.NoContent {
		p, err = p.Kept(s.spill)
	}
	s.gathered = append(s.gathered, p)
	if p.Last() && isOriginal {
		s.originals[p.Path] = s.gathered
	}
	return err
}

// offerCopy presents a copy, in the section at position, as a file with the pieces of its original.
func (s *scanner) offerCopy(copied *format.Part, position int64) error {
	// Package format has checked that the original ends earlier in this section.
	// Only its last piece is sure to have the final size.
	original := s.originals[copied.Target]
	if err := s.startEntry(s.asCopy(&original[len(original)-1], copied, true)); err != nil {
		return err
	}
	if !s.accepted {
		return nil
	}
	if !isComplete(original) && s.index != nil {
		var err error
		original, err = s.lookUp(copied.Target)
		if err != nil {
			return err
		}
	}
	if !isComplete(original) {
		if err := s.noteGap(copied.Path, position); err != nil {
			return err
		}
	}
	for i := range original {
		if err := s.to.Take(s.asCopy(&original[i], copied, i == 0)); err != nil {
			return err
		}
	}
	return nil
}

// asCopy returns a piece of an original under the name and metadata of its copy.
func (s *scanner) asCopy(original *entry.Piece, copied *format.Part, first bool) *entry.Piece {
	p := &s.current
	*p = *original
	p.Entry = copied.Entry
	p.Type = format.File
	p.Target = ""
	p.CopyOf = copied.Target
	p.Stored = 0
	p.First = first
	return p
}

// isComplete reports whether pieces make up a whole file.
func isComplete(pieces []entry.Piece) bool {
	var end int64
	for i := range pieces {
		if pieces[i].Offset != end {
			return false
		}
		end = pieces[i].End()
	}
	return len(pieces) > 0 && pieces[len(pieces)-1].Last()
}

// lookUp finds the pieces of a file that begins in pages of the index which the scan has passed over.
func (s *scanner) lookUp(path string) (found []entry.Piece, err error) {
	mayHold := func(low, high string) bool { return low <= path && path <= high }
	for stored, err := range s.index.Sections(mayHold) {
		if err != nil {
			return nil, err
		}
		pieces := s.newCursor(stored)
		for i := range stored.Parts {
			var p entry.Piece
			pieces.next(&stored.Parts[i], &p)
			if p.Path == path && p.Type == format.File {
				found = append(found, p)
			}
		}
	}
	return found, nil
}
