package bwt

import "slices"

// sortSuffixes fills order with the starts of the suffixes of text, sorted. Of two
// that agree as far as the shorter goes, that one comes first. Symbols lie below
// alphabet. It calls tick after each pass, and gives up if that returns false.
//
// This is induced sorting (Nong, Zhang and Chan), which takes linear time. A suffix
// is rising if it sorts before the next one, and otherwise falling. A valley is a
// rising one after a falling one. Given the valleys in order, two passes place all
// the others. Run on valleys in any order, the same passes sort the stretches
// between them, and naming those gives a text of at most half the length.
func sortSuffixes[S byte | int32](text []S, order []int32, alphabet int, tick func() bool) bool {
	n := len(text)
	s := sorter[S]{text: text, order: order, counts: make([]int32, alphabet), next: make([]int32, alphabet)}
	for _, c := range text {
		s.counts[c]++
	}
	valleys := s.findValleys()
	clear(order)
	s.toEnds()
	for _, v := range valleys {
		s.next[text[v]]--
		order[s.next[text[v]]] = v
	}
	if s.placeFalling(false); !tick() {
		return false
	}
	if s.placeRising(false); !tick() {
		return false
	}

	// Only the valleys are left, as negative numbers.
	m := 0
	for _, v := range order {
		order[m] = ^v
		m -= int(v >> 31)
	}
	if names := s.name(valleys); names < m {
		if !tick() || !sortSuffixes(order[n-m:], order[:m], names, tick) {
			return false
		}
		for i, number := range order[:m] {
			order[i] = valleys[number]
		}
	}

	clear(order[m:])
	s.toEnds()
	for i := m - 1; i >= 0; i-- {
		v := order[i]
		order[i] = 0
		s.next[text[v]]--
		order[s.next[text[v]]] = v
	}
	if s.placeFalling(true); !tick() {
		return false
	}
	s.placeRising(true)
	return tick()
}

type sorter[S byte | int32] struct {
	text   []S
	order  []int32
	counts []int32 // of each symbol
	next   []int32 // the free place in each symbol's bucket
}

func (s *sorter[S]) toStarts() {
	var sum int32
	for c, count := range s.counts {
		s.next[c], sum = sum, sum+count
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

// findValleys returns them in the order of the text. It does not branch on the text.
func (s *sorter[S]) findValleys() []int32 {
	free, rising := len(s.order)-1, int32(0) // the last suffix is falling
	for i := len(s.text) - 2; i >= 0; i-- {
		before := flag(int32(s.text[i]) < int32(s.text[i+1])+rising)
		s.order[free] = int32(i + 1)
		free -= int(rising &^ before)
		rising = before
	}
	return append([]int32(nil), s.order[free+1:]...)
}

// In both passes, a positive entry has a suffix before it that this pass must
// place. A negative one is the complement of a suffix for which that is not so.

// placeFalling goes forwards. It leaves positive the entries that placeRising must
// go on from, and unless final is set, it wipes the others.
func (s *sorter[S]) placeFalling(final bool) {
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
		if order[i] = ^v & (keep | v>>31); v > 0 {
			place(v - 1)
		}
	}
}

// placeRising goes backwards. If final is set, it makes all entries plain.
// Otherwise it leaves just the valleys negative.
func (s *sorter[S]) placeRising(final bool) {
	text, order, next := s.text, s.order, s.next
	s.toEnds()
	restore := -flag(final)
	for i := len(order) - 1; i >= 0; i-- {
		v := order[i]
		if order[i] = v ^ v>>31&restore; v > 0 {
			j := v - 1
			c := text[j]
			next[c]--
			order[next[c]] = j ^ -flag(text[max(j-1, 0)] > c)
		}
	}
}

// name numbers the distinct stretches from one valley to the next, which stand
// sorted at the front of order. It puts their numbers, in the order of the text,
// at the end of order, and returns how many there are.
func (s *sorter[S]) name(valleys []int32) (names int) {
	n, m := len(s.text), len(valleys)
	// Valleys are two or more apart, so each has a place of its own here.
	notes := s.order[m:]
	for i, v := range valleys {
		if notes[v/2] = 0; i+1 < m { // the last stretch, which meets the end, is like no other
			notes[v/2] = valleys[i+1] - v + 1
		}
	}
	var previous []S
	for _, v := range s.order[:m] {
		stretch := s.text[v:][:notes[v/2]]
		if len(stretch) == 0 || !slices.Equal(stretch, previous) {
			names++
		}
		notes[v/2], previous = int32(names-1), stretch
	}
	for i := m - 1; i >= 0; i-- {
		s.order[n-m+i] = notes[valleys[i]/2]
	}
	return names
}
