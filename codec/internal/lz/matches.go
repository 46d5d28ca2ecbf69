package lz

import (
	"math/bits"

	"harc/internal/hugepage"
)

// Matches are those that start in one step of the input.
type Matches struct {
	all   []Match
	first []uint32 // all[first[i]:first[i+1]] start at byte i of the step
}

// At returns the matches at byte i of the step, by rising length.
func (m *Matches) At(i int) []Match { return m.all[m.first[i]:m.first[i+1]] }

// Longest returns the greatest length.
func (m *Matches) Longest() (longest uint32) {
	for _, match := range m.all {
		longest = max(longest, match.Length)
	}
	return longest
}

// reset makes room for as many matches as ordinary content has in a step of that size.
// Growing to there by appending would leave several times as much as garbage.
func (m *Matches) reset(size int) {
	const usualPerByte = 4
	if cap(m.first) <= size {
		room := 1 << bits.Len(uint(size-1))
		m.first = make([]uint32, room+1)
		m.all = hugepage.MakeRecords[Match](usualPerByte * room)
	}
	m.all, m.first = m.all[:0], m.first[:0]
}

// startAt makes the next matches those of byte i. The bytes passed over get none.
func (m *Matches) startAt(i int) {
	for len(m.first) <= i {
		m.first = append(m.first, uint32(len(m.all)))
	}
}

// Collect gathers the matches of the next step in m. They may reach past its end.
// Inside a very long match it offers none and indexes only the
// end, or runs of one byte would take quadratic time.
func (f *TreeFinder) Collect(m *Matches, src []byte, from, to int) {
	m.reset(to - from)
	end := min(to, len(src)-margin)
	covered := 0 // the end of the latest very long match
	for pos := max(from, 1); pos < end; pos = max(pos, covered-f.Enough) {
		walks := f.find(src, pos, min(pos+batch, end))
		pos += len(walks)
		for i := range walks {
			k := &walks[i]
			if k.pos < covered {
				continue
			}
			m.startAt(k.pos - from)
			m.all = append(m.all, k.found[:k.count]...)
			if k.longest == f.Enough {
				long := &m.all[len(m.all)-1]
				long.Length = uint32(MatchLength(src, k.pos-int(long.Offset), k.pos, to))
				covered = k.pos + int(long.Length)
			}
		}
	}
	m.startAt(to - from)
}
