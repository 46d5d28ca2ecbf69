package bwt

import (
	"slices"

	"harc/internal/hugepage"
)

// sortSuffixes fills order with the suffix array of text: the starts of its suffixes,
// sorted. A suffix comes before any longer one that starts with it. Symbols lie below
// alphabet. It calls tick after each pass, and gives up if that returns false.
//
// This is SA-IS, the induced sorting of Nong, Zhang and Chan, which takes linear time. A
// suffix is S-type if it is smaller than the next one, and otherwise L-type. An LMS (leftmost
// S) suffix is an S-type one after an L-type one. Given the LMS suffixes in order, two passes
// induce the order of all others. Given them in any order, the same passes sort the LMS
// substrings, which reach from one LMS suffix to the next. Numbering those gives a text of at
// most half the length, whose suffix array is the order of the LMS suffixes.
func sortSuffixes[S byte | int32](text []S, order []int32, alphabet int, tick func() bool) bool {
	n := len(text)
	s := sorter[S]{text: text, order: order, counts: hugepage.Make[int32](alphabet), next: hugepage.Make[int32](alphabet)}
	for _, c := range text {
		s.counts[c]++
	}
	lms := s.findLMS()
	clear(order)
	s.toEnds()
	for _, v := range lms {
		s.next[text[v]]--
		order[s.next[text[v]]] = v
	}
	s.induceL(false)
	if !tick() {
		return false
	}
	s.induceS(false)
	if !tick() {
		return false
	}

	// Now only the LMS suffixes are negative. Gather all m of them at the front, without a branch.
	m := 0
	for _, v := range order {
		order[m] = ^v
		m -= int(v >> 31)
	}
	// If all LMS substrings differ, their order is already that of the suffixes.
	names := s.name(lms)
	if names < m {
		if !tick() || !sortSuffixes(order[n-m:], order[:m], names, tick) {
			return false
		}
		for i, number := range order[:m] {
			order[i] = lms[number]
		}
	}

	// Put the sorted LMS suffixes at the ends of their buckets, and induce the rest from them.
	clear(order[m:])
	s.toEnds()
	for i := m - 1; i >= 0; i-- {
		v := order[i]
		order[i] = 0
		s.next[text[v]]--
		order[s.next[text[v]]] = v
	}
	s.induceL(true)
	if !tick() {
		return false
	}
	s.induceS(true)
	return tick()
}

// A sorter divides order into buckets, one for the suffixes that start with each symbol.
type sorter[S byte | int32] struct {
	text   []S
	order  []int32
	counts []int32 // of each symbol
	next   []int32 // the free place in each symbol's bucket
}

func (s *sorter[S]) toStarts() {
	var sum int32
	for c, count := range s.counts {
		s.next[c] = sum
		sum += count
	}
}

func (s *sorter[S]) toEnds() {
	var sum int32
	for c, count := range s.counts {
		sum += count
		s.next[c] = sum
	}
}

func flag(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// findLMS returns the LMS suffixes in the order of the text. To avoid a branch, it
// writes down every position, and moves on only from those that it keeps.
func (s *sorter[S]) findLMS() []int32 {
	free := len(s.order) - 1
	nextIsS := int32(0) // the last suffix is L-type
	for i := len(s.text) - 2; i >= 0; i-- {
		isS := flag(int32(s.text[i]) < int32(s.text[i+1])+nextIsS)
		s.order[free] = int32(i + 1)
		free -= int(nextIsS &^ isS)
		nextIsS = isS
	}
	found := s.order[free+1:]
	return append(hugepage.Make[int32](len(found))[:0], found...)
}

// The two passes keep no table of types. Instead, an entry of order is positive if the pass must
// place the suffix that starts one symbol earlier. Otherwise the entry is stored complemented.

// induceL places the L-type suffixes, going forwards. It leaves positive the entries
// that induceS must go on from. Unless final is set, it zeroes the others.
func (s *sorter[S]) induceL(final bool) {
	text, order, next := s.text, s.order, s.next
	s.toStarts()
	place := func(j int32) {
		c := text[j]
		order[next[c]] = j ^ -flag(text[max(j-1, 0)] < c)
		next[c]++
	}
	place(int32(len(text) - 1))
	keep := -flag(final)
	for i := range order {
		v := order[i]
		order[i] = ^v & (keep | v>>31)
		if v > 0 {
			place(v - 1)
		}
	}
}

// induceS places the S-type suffixes, going backwards. If final is set, it leaves no
// entry complemented. Otherwise it leaves just the LMS suffixes so.
func (s *sorter[S]) induceS(final bool) {
	text, order, next := s.text, s.order, s.next
	s.toEnds()
	restore := -flag(final)
	for i := len(order) - 1; i >= 0; i-- {
		v := order[i]
		order[i] = v ^ (v >> 31 & restore)
		if v > 0 {
			j := v - 1
			c := text[j]
			next[c]--
			order[next[c]] = j ^ -flag(text[max(j-1, 0)] > c)
		}
	}
}

// name numbers the distinct LMS substrings, whose starts stand
// sorted at the front of order. It puts their numbers, in the order of the text,
// at the end of order, and returns how many there are.
func (s *sorter[S]) name(lms []int32) (names int) {
	n, m := len(s.text), len(lms)
	// notes[v/2] holds first the length of the substring at v, and then its number.
	// LMS suffixes are two or more apart, so no two share an element.
	notes := s.order[m:]
	for i, v := range lms {
		notes[v/2] = 0 // for the last substring, which meets the end and so equals no other
		if i+1 < m {
			notes[v/2] = lms[i+1] - v + 1
		}
	}
	var previous []S
	for _, v := range s.order[:m] {
		substring := s.text[v:][:notes[v/2]]
		if len(substring) == 0 || !slices.Equal(substring, previous) {
			names++
		}
		notes[v/2] = int32(names - 1)
		previous = substring
	}
	for i := m - 1; i >= 0; i-- {
		s.order[n-m+i] = notes[lms[i]/2]
	}
	return names
}
