package chunks

import "harc/archive/internal/core/byteio"

// The reach of a search is how many chunks it expects to be lost or inserted, at most. It grows with the hole,
// since that is what can be gained.
const (
	baseReach      = 64
	reachPerWindow = 16
	usualReach     = 1 << 11 // Only a hole that is longer than this is searched further.
	maxReach       = 1 << 15
)

// unmovedPerSweep is about how many chunks can be opened in the time of one sweep.
const unmovedPerSweep = 64

// A search looks for any one chunk in a hole. It need not be the first: what lies before it is a new hole.
//
// The hole is divided into windows of the length of a chunk. Amid intact bytes, each has the start of just one.
type search struct {
	*locator
	hole    span
	windows int64 // those in which a full chunk can start

	// These count the guesses that have been made.
	unmoved int64
	swept   []int64 // the numbers, for each window
	starts  int64   // the places where the last chunk may start
	ends    int64   // the numbers for a last chunk at the end of the payload
}

// search doubles its reach in each round, so that its time depends on the damage and not on what follows that.
func (l *locator) search(hole span) (chunk span, found bool) {
	s := &search{locator: l, hole: hole, windows: (hole.to.at - hole.from.at) / SealedSize}
	for reach := int64(1); reach <= s.fullReach(); reach *= 2 {
		for _, guess := range []func(int64) (span, bool){s.findUnmoved, s.findLastByStart, s.findMoved, s.findLastByEnd} {
			if chunk, found := guess(reach); found {
				return chunk, true
			}
		}
	}
	return s.findUnmoved(s.windows)
}

func (s *search) fullReach() int64 {
	isOverwritten := s.hole.from.plus(s.windows) == s.hole.to // Only shifts that cancel could hide a chunk in it.
	if isOverwritten {
		return baseReach
	}
	reach := min(baseReach+s.windows*reachPerWindow, usualReach)
	return min(max(reach, 2*s.windows), maxReach)
}

// findUnmoved tries the places that are in step with either side of the hole. They are right if bytes were only changed.
func (s *search) findUnmoved(reach int64) (span, bool) {
	for ; s.unmoved < min(reach*unmovedPerSweep, s.windows) && s.err == nil; s.unmoved++ {
		if p := s.hole.from.plus(s.unmoved); s.isFullChunk(p, s.hole) {
			return span{p, p.plus(1)}, true
		}
		if p := s.hole.to.plus(-1 - s.unmoved); !s.hole.open() && s.isFullChunk(p, s.hole) {
			return span{p, p.plus(1)}, true
		}
	}
	return span{}, false
}

// findMoved sweeps the windows within reach. A few numbers in each find what follows an insertion. Many in the
// nearest find what follows a loss, and many in the farthest what follows both.
func (s *search) findMoved(reach int64) (span, bool) {
	windows := min(reach, s.windows)
	for window := range windows {
		numbers := 2 * reach
		if window != 1 && window != windows-1 { // Window 0 starts with the damage.
			numbers /= windows
		}
		if chunk, found := s.sweepWindow(window, numbers); found {
			return chunk, true
		}
	}
	return span{}, false
}

// sweepWindow tries so many of the first numbers that the hole lacks, unless it has done so before.
func (s *search) sweepWindow(window, numbers int64) (span, bool) {
	if window == int64(len(s.swept)) {
		s.swept = append(s.swept, 0)
	}
	numbers = min(numbers, s.hole.to.number-s.hole.from.number)
	start := s.hole.from.plus(window).at
	for ; s.swept[window] < numbers && s.sweeps > 0; s.swept[window]++ {
		data := s.read(start, min(start+2*SealedSize-1, s.hole.to.at))
		if isBlank(data) {
			break
		}
		s.sweeps--
		number := s.hole.from.number + s.swept[window]
		offset, found := s.key.sieve(number, false).findFull(data)
		p := place{start + int64(offset), number}
		if found && s.isFullChunk(p, s.hole) {
			return span{p, p.plus(1)}, true
		}
	}
	return span{}, false
}

// zeroRow is more zeros in a row than a sealed chunk has.
const zeroRow = 16

// isBlank reports whether every chunk that starts in a window would have a row of zeros.
func isBlank(data []byte) bool {
	return len(data) < SealedSize || byteio.AllZeros(data[SealedSize-zeroRow:min(SealedSize+zeroRow, len(data))])
}

// findLastByStart finds a last chunk that has not moved, whatever follows it.
func (s *search) findLastByStart(reach int64) (span, bool) {
	for ; s.starts < min(reach, s.windows+1) && s.maySeekLast(); s.starts++ {
		p := s.hole.from.plus(s.starts)
		data := s.read(p.at, min(p.at+SealedSize, s.hole.to.at))
		if len(data) >= zeroRow && byteio.AllZeros(data[:zeroRow]) {
			continue
		}
		s.sweeps--
		length, found := s.key.sieve(p.number, true).findEnd(data)
		if found && s.takeLast(p, p.at+int64(length)) {
			return span{p, place{p.at + int64(length), s.chunks}}, true
		}
	}
	return span{}, false
}

// findLastByEnd finds a last chunk that has moved, if nothing but zeros follows it.
func (s *search) findLastByEnd(reach int64) (span, bool) {
	if reach < s.windows {
		return span{}, false
	}
	const maxOwnZeros = 2 // at the end of its tag
	for ; s.ends < min(2*reach, s.windows+2*baseReach) && s.maySeekLast(); s.ends++ {
		number := s.hole.from.number + s.ends
		for end := max(s.dataEnd, s.hole.from.at); end <= min(s.dataEnd+maxOwnZeros, s.hole.to.at); end++ {
			s.sweeps--
			start := max(end-SealedSize, s.hole.from.at)
			offset, found := s.key.sieve(number, true).findStart(s.read(start, end))
			p := place{start + int64(offset), number}
			if found && s.takeLast(p, end) {
				return span{p, place{end, s.chunks}}, true
			}
		}
	}
	return span{}, false
}

func (s *search) maySeekLast() bool { return s.hole.open() && s.sweeps > 0 && s.err == nil }

// takeLast reports whether the bytes from p up to end are the last chunk, and then notes how many chunks there are.
func (s *search) takeLast(p place, end int64) bool {
	if !s.opens(p, end, true) {
		return false
	}
	s.chunks = p.number + 1
	return true
}
