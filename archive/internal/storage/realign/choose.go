package realign

import (
	"errors"

	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/frame"
	"harc/internal/hugepage"
	"harc/internal/memory"
)

// chooseByIndex returns the segments that the index in the last one vouches for.
// It returns nil if there is no such index, or if that belongs to another archive.
func chooseByIndex(file storage.Reader, segments []segment) ([]segment, error) {
	first := segments[0]
	last := segments[len(segments)-1]
	if !last.hasIndex || !last.endsInTrailer || mayBeInnerArchive(last, file.Size()) {
		return nil, nil
	}
	listed, err := findListed(file, segments)
	if errors.Is(err, memory.ErrShort) {
		return nil, err
	}
	if err != nil {
		return nil, nil //nolint:nilerr // A damaged index vouches for nothing.
	}
	if first.home == 0 {
		// The file starts with a header, so the index must agree with what follows that.
		hasUnlistedSections := first.size > headerSize && !listed[0]
		reachesPastIndex := first.claimed > last.homeEnd()
		if hasUnlistedSections || reachesPastIndex {
			return nil, nil
		}
		listed[0] = true
	}
	listed[len(segments)-1] = true

	var own []segment
	var taken int64 // the home up to which own reaches
	for i, s := range segments {
		if listed[i] && s.home >= taken {
			own = append(own, s)
			taken = s.homeEnd()
		}
	}
	if own[len(own)-1] != last {
		return nil, nil
	}
	return own, nil
}

// mayBeInnerArchive reports whether a segment that ends in a trailer is a whole archive
// with other bytes on both sides. An inner archive looks so in a file that was cut after it.
func mayBeInnerArchive(s segment, fileSize int64) bool {
	isWhole := s.home <= headerSize
	return isWhole && s.shift() < 0 && s.end() < fileSize
}

// findListed reports for each segment whether its first section is the one that
// the index in the last segment describes at that home.
func findListed(file storage.Reader, segments []segment) ([]bool, error) {
	last := segments[len(segments)-1]
	index, err := format.OpenIndex(withHeader{newView(file, []segment{last})}, last.homeEnd())
	if err != nil {
		return nil, err
	}
	startingAt := map[int64][]int{} // the numbers of the segments, by the home of their first section
	for i, s := range segments {
		home := max(s.home, headerSize)
		startingAt[home] = append(startingAt[home], i)
	}

	listed := make([]bool, len(segments))
	var decoder format.Decoder
	var raw []byte
	for section, err := range index.Sections(nil) {
		if err != nil {
			return nil, err
		}
		for _, i := range startingAt[section.Offset] {
			raw = hugepage.Reserve(raw, section.Length)[:section.Length]
			if n, _ := file.ReadAt(raw, section.Offset-segments[i].shift()); n < len(raw) {
				continue
			}
			section.Raw = raw
			_, err := decoder.Body(section)
			if errors.Is(err, memory.ErrShort) {
				return nil, err
			}
			listed[i] = err == nil
		}
	}
	return listed, nil
}

// chooseByShifts picks segments without an index, and would rather lose a section than
// take a wrong one. The homes of an inner archive count from its own start, so its
// segments have a lower shift than those around them.
func chooseByShifts(segments []segment) []segment {
	c := shiftChooser{segments: segments, lastWith: map[int64]int{}}
	for i, s := range segments {
		c.lastWith[s.shift()] = i
	}
	first := c.first()
	own := []segment{segments[first]}
	for i := first + 1; i < len(segments); i++ {
		if c.mayFollow(own[len(own)-1], i) {
			own = append(own, segments[i])
		}
	}
	return own
}

type shiftChooser struct {
	segments []segment
	lastWith map[int64]int // the number of the last segment with each shift
}

// first returns the number of the segment to start from. Without a header, the
// file may start within an inner archive, so it is the first with the highest shift.
func (c shiftChooser) first() int {
	if c.segments[0].home == 0 {
		return 0
	}
	highest := 0
	for i, s := range c.segments {
		if s.shift() > c.segments[highest].shift() {
			highest = i
		}
	}
	return highest
}

// mayFollow reports whether segment i belongs to the same archive as before, the latest that was chosen.
func (c shiftChooser) mayFollow(before segment, i int) bool {
	s := c.segments[i]
	if s.shift() == before.shift() {
		return true
	}
	oldShiftReturns := c.lastWith[before.shift()] > i
	homeIsTaken := s.home < max(before.homeEnd(), before.claimed)

	lastAlike := c.lastWith[s.shift()]
	endsBeforeFile := c.segments[lastAlike].endsInTrailer && lastAlike < len(c.segments)-1

	// After a section whose head is lost, nothing tells how far that reached.
	headIsLost := before.claimed == 0 && s.home != before.homeEnd()
	fitsInLostSection := headIsLost && s.shift() < before.shift() && s.size <= frame.MaxPayload

	isSuspect := oldShiftReturns || homeIsTaken || endsBeforeFile || fitsInLostSection
	return !isSuspect
}
