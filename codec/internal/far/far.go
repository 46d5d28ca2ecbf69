// Package far finds long repeats at any distance, at about the speed of memory.
//
// It looks only at landmarks: positions whose next eight bytes have a low hash, about one
// in 32. Since the content picks them, both copies of a repeat have them at the same spots.
package far

import (
	"encoding/binary"
	"math/bits"

	"harc/internal/hugepage"
)

// A Repeat says that Length bytes at Start are the same as those Offset before.
type Repeat struct{ Start, Length, Offset int }

// End returns the position after the repeat.
func (r Repeat) End() int { return r.Start + r.Length }

// A Finder keeps its table between calls. The zero value is ready.
type Finder struct {
	table   []uint32 // the latest position of each hash; the top bits hold a tag, which is more of the hash
	repeats []Repeat
}

// MaxInput is the most that Find looks at. Positions take 26 bits.
const MaxInput = 1 << positionBits

const (
	positionBits = 26
	landmarkBits = 5
	keySize      = 32
	golden       = 0x9E3779B97F4A7C15
)

// Find returns repeats of at least minLength bytes, which must be 32 or more, from
// at least minOffset back. They are in order and apart, and valid until the next call.
func (f *Finder) Find(src []byte, minLength, minOffset int) []Repeat {
	src = src[:min(len(src), MaxInput)]
	indexBits := max(bits.Len(uint(len(src)))-landmarkBits, 8)
	if cap(f.table) < 1<<indexBits {
		f.table = hugepage.Make[uint32](1 << indexBits)
	}
	f.table = f.table[:1<<indexBits]
	clear(f.table)
	f.repeats = f.repeats[:0]

	covered := 0 // the end of the latest repeat
	for pos := nextLandmark(src, 1); pos+keySize <= len(src); pos = nextLandmark(src, pos+4) {
		var hash uint64
		for i := 0; i < keySize; i += 8 {
			hash = (bits.RotateLeft64(hash, 29) ^ binary.LittleEndian.Uint64(src[pos+i:])) * golden
		}
		entry := &f.table[hash>>(64-indexBits&63)]
		tag := uint32(hash>>8) &^ (MaxInput - 1)
		// Another tag leaves top bits set, which puts earlier beyond pos.
		earlier := int(*entry ^ tag)
		*entry = tag | uint32(pos)
		if earlier >= pos || earlier == 0 {
			continue
		}
		if pos < covered || pos-earlier < minOffset {
			continue
		}
		r := extend(src, pos, pos-earlier, covered)
		// A repeat that a small edit interrupted most likely goes on at the same offset.
		if last := len(f.repeats) - 1; last >= 0 && f.repeats[last].Offset != r.Offset {
			if same := extend(src, pos, f.repeats[last].Offset, covered); same.Length >= r.Length {
				r = same
			}
		}
		if r.Length >= minLength && r.End() > pos {
			f.repeats = append(f.repeats, r)
			covered = r.End()
		}
	}
	return f.repeats
}

// nextLandmark returns the first landmark from pos on, or else the length of src.
func nextLandmark(src []byte, pos int) int {
	for ; pos < len(src)-8; pos++ {
		// Eight zeros hash to 0 and so are a landmark, which lets a long run of zeros be found too.
		if binary.LittleEndian.Uint64(src[pos:])*golden < 1<<(64-landmarkBits) {
			return pos
		}
	}
	return len(src)
}

// extend returns the repeat around pos that starts no earlier than from.
func extend(src []byte, pos, offset, from int) Repeat {
	start, end := pos, pos
	for start > max(from, offset) && src[start-1] == src[start-1-offset] {
		start--
	}
	for end+8 <= len(src) && binary.LittleEndian.Uint64(src[end:]) == binary.LittleEndian.Uint64(src[end-offset:]) {
		end += 8
	}
	for end < len(src) && src[end] == src[end-offset] {
		end++
	}
	return Repeat{start, end - start, offset}
}

// Copy fills dst[pos:pos+length] from offset bytes back. A repeat that overlaps
// itself doubles what it can copy at each step.
func Copy(dst []byte, pos, length, offset int) {
	for from, end := pos-offset, pos+length; pos < end; {
		pos += copy(dst[pos:end], dst[from:pos])
	}
}
