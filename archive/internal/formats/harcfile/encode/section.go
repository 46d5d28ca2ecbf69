package encode

import (
	"cmp"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/format"
)

// An openSection is the planner's account of the section that records can still join.
// A copy must stand in the section where its original ends, so copies are kept here too.
type openSection struct {
	source load.Content // of its first record
	size   int64        // of its content
	weight int          // of its records

	// originals gives, for each Piece.CopyOf, the file in this section that has that content.
	originals map[string]string
	copies    []record // They wait for the end of the section.
}

func weightInSection(e *format.Entry) int { return max(clusterWeight, entry.MetadataSize(e)) }

// start makes s the section whose first record is r. The earlier copies must have been placed.
func (s *openSection) start(r *record) {
	s.source = r.span.Content
	s.size = 0
	s.weight = 0
	clear(s.originals)
}

// add counts a record that was cut from piece.
func (s *openSection) add(r *record, piece *entry.Piece) {
	s.size += r.length
	s.weight += weightInSection(&r.Entry)
	endsOriginal := r.copied && r.last() && r.err == nil
	if !endsOriginal {
		return
	}
	if s.originals == nil {
		s.originals = map[string]string{}
	}
	s.originals[cmp.Or(piece.CopyOf, piece.LinkOf, r.Path)] = r.Path
}

func (s *openSection) hasRoomFor(e *format.Entry) bool {
	return s.weight+weightInSection(e) <= maxWeight
}

// continuesWith reports whether a record comes from the same old section as s, and fits.
// It may not fit any more, if metadata has grown or content comes twice.
func (s *openSection) continuesWith(r *record) bool {
	return s.source == r.span.Content && s.size+r.length <= format.MaxContent && s.hasRoomFor(&r.Entry)
}

// canTakeCopy reports whether the file that starts with this piece can be a copy in s.
func (s *openSection) canTakeCopy(first *entry.Piece) bool {
	return first.CopyOf != "" && s.originals[first.CopyOf] != "" && s.hasRoomFor(&first.Entry)
}

func (s *openSection) addCopy(first *entry.Piece) {
	r := record{Entry: first.Entry, first: true, joins: true}
	r.Type = format.Copy
	r.Target = s.originals[first.CopyOf]
	s.copies = append(s.copies, r)
	s.weight += weightInSection(&first.Entry)
}

// extendCopy keeps a piece of the latest copy.
func (s *openSection) extendCopy(piece *entry.Piece) {
	latest := &s.copies[len(s.copies)-1]
	latest.own = append(latest.own, *piece)
}

// placeCopies moves the waiting copies to the end of the job. Sorted, the copies
// of a folder have the same series of names as the folder, which compresses well.
func (s *openSection) placeCopies(j *job) {
	slices.SortFunc(s.copies, func(a, b record) int { return cmp.Compare(a.Path, b.Path) })
	j.records = append(j.records, s.copies...)
	s.copies = s.copies[:0]
}
