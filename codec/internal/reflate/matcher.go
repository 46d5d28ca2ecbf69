package reflate

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"harc/internal/deflate"
)

const (
	// lookahead is the part of its window that zlib keeps free.
	lookahead = 262
	// tooFar is the distance above which a lazy level prefers literals to a match of the least length.
	tooFar = 4096

	// Each candidate costs one credit, so that no input can make the search slower than this allows.
	startCredit   = 1 << 26
	creditPerByte = 512
)

// A match is a deflate.Token. The zero value is none.
type match struct{ length, distance int }

// A matcher finds the tokens that zlib would, from one position on.
type matcher struct {
	*chains
	settings
	at      int
	flushed int // where the latest empty stored block stands
	credit  int64
	// pending is the match at the next position, if that is why the prediction is a literal.
	pending match
}

// predict returns the best match at the current position, and whether zlib takes it.
func (m *matcher) predict() (best match, taken bool) {
	best, m.pending = m.pending, match{}
	limits := &levels[m.level]
	switch {
	case m.level == noMatches:
		return match{}, false
	case m.level == onlyRuns:
		best = m.run()
		return best, best.length > 0
	case best.length == 0:
		best = m.search(m.at, deflate.MinLength-1, limits.chain)
	}
	if best.length == 0 || m.level <= lastGreedy || best.length >= limits.lazy {
		return best, best.length > 0
	}
	chain := limits.chain
	if best.length >= limits.good {
		chain /= 4
	}
	m.pending = m.search(m.at+1, best.length, chain)
	return best, m.pending.length == 0
}

// advance moves past a token, which need not be the predicted one.
func (m *matcher) advance(t deflate.Token) {
	length := t.Size()
	if t.Distance > 0 {
		m.pending = match{}
	}
	if m.level > noMatches && m.level <= lastGreedy && length > levels[m.level].lazy {
		m.setHidden(m.at+1, m.at+length, true)
	}
	m.skip(length)
}

func (m *matcher) skip(length int) {
	m.at += length
	m.credit += creditPerByte * int64(length)
}

// first returns the position before which zlib has forgotten all.
func (m *matcher) first() int {
	if m.fullFlush {
		return m.flushed
	}
	return 0
}

func (m *matcher) ahead(at int) []byte { return m.plain[at:min(at+deflate.MaxLength, len(m.plain))] }

func (m *matcher) run() match {
	if m.at == m.first() {
		return match{}
	}
	length := commonLength(m.plain[m.at-1:], m.ahead(m.at))
	if length < deflate.MinLength {
		return match{}
	}
	return match{length, 1}
}

// search returns the nearest of the longest matches at a position, if that is longer than toBeat.
func (m *matcher) search(at, toBeat, chain int) (best match) {
	ahead := m.ahead(at)
	if len(ahead) <= toBeat {
		return match{}
	}
	m.linkTo(at + 1)
	nice := min(levels[m.level].nice, len(ahead))
	// zlib never matches the first byte, and only its first candidate may be a whole window away.
	reach := 1<<m.windowBits - lookahead
	oldest := at - reach + 1
	if m.next(at) == at-reach {
		oldest--
	}
	oldest = max(oldest, m.first()+1)
	if m.next(at) < oldest {
		return match{}
	}

	w := walk{chains: m.chains, at: at, oldest: oldest, candidate: at, tries: chain, credit: m.credit}
	w.skipsHidden = m.hiddenEnd > oldest
	for w.seek(endingOf(ahead, toBeat)) {
		length := commonLength(m.plain[w.candidate:], ahead)
		if length <= toBeat {
			continue
		}
		best = match{length, at - w.candidate}
		if length >= nice {
			break
		}
		toBeat = length
	}
	m.credit = w.credit

	isTooFar := m.level > lastGreedy && best.length == deflate.MinLength && best.distance > tooFar
	if isTooFar || best.length < int(m.shortest) {
		return match{}
	}
	return best
}

// maxRanked is how many candidates a match that was not predicted is sought among.
const maxRanked = 1024

// distances yields those at which the next length bytes have occurred, from the nearest on.
func (m *matcher) distances(length int) iter.Seq[int] {
	return func(yield func(int) bool) {
		m.linkTo(m.at + 1)
		wanted := m.plain[m.at:][:length]
		candidate := m.at
		for range maxRanked {
			candidate = m.next(candidate)
			if m.at-candidate > deflate.MaxDistance || m.credit <= 0 {
				return
			}
			m.credit--
			isMatch := m.plain[candidate+length-1] == wanted[length-1] && commonLength(m.plain[candidate:], wanted) == length
			if isMatch && !yield(m.at-candidate) {
				return
			}
		}
	}
}

// commonLength returns how many bytes of b match those of a, which is at least as long.
func commonLength(a, b []byte) int {
	n := 0
	for ; n+8 <= len(b); n += 8 {
		if difference := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); difference != 0 {
			return n + bits.TrailingZeros64(difference)/8
		}
	}
	for n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
