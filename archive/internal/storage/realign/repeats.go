package realign

import (
	"bytes"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// dropRepeats removes the sections that neighbouring segments both have, as when a copy was resumed too early.
// A segment would otherwise be refused as a whole, because the homes of its first sections are taken.
func dropRepeats(file storage.Reader, segments []segment) []segment {
	kept := segments[:1]
	for _, s := range segments[1:] {
		before := &kept[len(kept)-1]
		switch {
		case repeatsAll(file, *before, s):
			// It adds nothing.
		case repeatsAll(file, s, *before):
			*before = s
		case resumes(file, *before, s):
			before.claimed = 0 // s has that section intact.
			kept = append(kept, s.from(before.homeEnd()))
		default:
			kept = append(kept, s)
		}
	}
	return kept
}

// repeatsAll reports whether whole has all the sections of part.
func repeatsAll(file storage.Reader, whole, part segment) bool {
	covers := whole.home <= part.home && part.homeEnd() <= whole.homeEnd()
	return covers && agree(file, whole, part, part.home, part.homeEnd())
}

// resumes reports whether s repeats the end of the segment before it, and then goes on.
func resumes(file storage.Reader, before, s segment) bool {
	seam := before.homeEnd()
	if s.home > seam || s.homeEnd() <= seam {
		return false
	}
	start := max(s.home, before.home)
	// An inner archive may start with the same files as the outer one. But it does not go on with the same section.
	if start <= headerSize || start == seam {
		return agree(file, before, s, start, seam+int64(frame.HeadSize))
	}
	return agree(file, before, s, start, seam)
}

// from returns the part of a segment that starts at a later home.
func (s segment) from(home int64) segment {
	dropped := home - s.home
	s.at += dropped
	s.home += dropped
	s.size -= dropped
	return s
}

// agree reports whether two segments have the same bytes between two homes. What cannot be read does not agree.
func agree(file storage.Reader, a, b segment, from, to int64) bool {
	const step = 64 << 10
	bufA, bufB := make([]byte, min(to-from, step)), make([]byte, min(to-from, step))
	for home := from; home < to; home += step {
		size := min(to-home, step)
		readA, _ := file.ReadAt(bufA[:size], home-a.shift())
		readB, _ := file.ReadAt(bufB[:size], home-b.shift())
		if int64(readA) < size || !bytes.Equal(bufA[:readA], bufB[:readB]) {
			return false
		}
	}
	return true
}
