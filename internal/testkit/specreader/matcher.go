package specreader

import "bytes"

const (
	farthestLink = 32768
	noLink       = -1
)

type match struct{ length, distance int }

// noMatch also stands for the token that is a literal.
var noMatch match

// An effort is a column of the table of levels.
type effort struct{ good, lazy, nice, tries int }

var efforts = [11]effort{
	1: {4, 4, 8, 4},
	2: {4, 5, 16, 8},
	3: {4, 6, 32, 32},
	4: {4, 4, 16, 16},
	5: {8, 16, 32, 32},
	6: {8, 16, 128, 128},
	7: {8, 32, 128, 256},
	8: {32, 128, 258, 1024},
	9: {32, 258, 258, 4096},
}

// A matcher predicts the tokens of one deflate stream.
type matcher struct {
	p           []byte
	at, flushed int
	credit      *int64
	hidden      []bool

	hashBits int
	latest   map[int]int // for each hash, among the positions that have been linked
	links    []uint16    // how far back each position's link is, or 0

	// These last for one block.
	effort
	first, reach, shortest, level int
	pending                       match
}

func newMatcher(p []byte, hashBits int, credit *int64) *matcher {
	return &matcher{p: p, credit: credit, hidden: make([]bool, len(p)), hashBits: hashBits, latest: map[int]int{}}
}

func (m *matcher) startBlock(settings int) {
	fullFlush := settings / 4096
	window := settings / 256 % 16
	m.shortest = settings / 16 % 16
	m.level = settings % 16
	rejectIf(fullFlush > 1 || window < 9 || m.shortest < 3 || m.level > 10, "settings are out of range")
	m.effort = efforts[m.level]
	m.first = fullFlush * m.flushed
	m.reach = 1<<window - 262
	m.pending = noMatch
}

func (m *matcher) left() int { return len(m.p) - m.at }

func (m *matcher) room(p int) int { return min(258, len(m.p)-p) }

func (m *matcher) hash(p int) int {
	s := (m.hashBits + 2) / 3
	return (int(m.p[p])<<(2*s) ^ int(m.p[p+1])<<s ^ int(m.p[p+2])) % (1 << m.hashBits)
}

// link is for a position that has three bytes.
func (m *matcher) link(p int) int {
	for next := len(m.links); next <= p; next++ {
		hash := m.hash(next)
		before, found := m.latest[hash]
		distance := 0
		if found && next-before <= farthestLink {
			distance = next - before
		}
		m.links = append(m.links, uint16(distance))
		m.latest[hash] = next
	}
	if m.links[p] == 0 {
		return noLink
	}
	return p - int(m.links[p])
}

func (m *matcher) matchesFor(length, p, earlier int) bool {
	return bytes.Equal(m.p[p:p+length], m.p[earlier:earlier+length])
}

func (m *matcher) matchWith(p, earlier int) match {
	length := 0
	for length < m.room(p) && m.p[p+length] == m.p[earlier+length] {
		length++
	}
	return match{length, p - earlier}
}

func (m *matcher) search(p, toBeat, tries int) match {
	if m.room(p) <= toBeat {
		return noMatch
	}
	oldest := p - m.reach + 1
	if m.link(p) == p-m.reach {
		oldest--
	}
	oldest = max(oldest, m.first+1)

	best := noMatch
	for earlier := m.link(p); tries > 0 && *m.credit > 0 && earlier >= oldest; earlier = m.link(earlier) {
		*m.credit--
		if m.hidden[earlier] {
			continue
		}
		tries--
		if !m.matchesFor(toBeat+1, p, earlier) {
			continue
		}
		best = m.matchWith(p, earlier)
		toBeat = best.length
		if best.length >= m.nice || best.length == m.room(p) {
			break
		}
	}
	tooFar := m.level > 3 && best.length == 3 && best.distance > 4096
	if best.length < m.shortest || tooFar {
		return noMatch
	}
	return best
}

func (m *matcher) predict() (best match, taken bool) {
	switch m.level {
	case 0:
		return noMatch, false
	case 10:
		best = m.repeatedByte()
		return best, best != noMatch
	}
	best = m.pending
	m.pending = noMatch
	if best == noMatch {
		best = m.search(m.at, 2, m.tries)
	}
	if best != noMatch && m.level > 3 && best.length < m.lazy {
		tries := m.tries
		if best.length >= m.good {
			tries /= 4
		}
		m.pending = m.search(m.at+1, best.length, tries)
	}
	return best, best != noMatch && m.pending == noMatch
}

func (m *matcher) repeatedByte() match {
	if m.at == m.first {
		return noMatch
	}
	best := m.matchWith(m.at, m.at-1)
	if best.length < 3 {
		return noMatch
	}
	return best
}

// distanceOfRank finds the match of a length that has a rank from 1 on.
func (m *matcher) distanceOfRank(length, rank int) int {
	earlier := m.at
	for range 1024 {
		earlier = m.link(earlier)
		if earlier == noLink || m.at-earlier > farthestLink || *m.credit <= 0 {
			break
		}
		*m.credit--
		if m.matchesFor(length, m.at, earlier) {
			rank--
		}
		if rank == 0 {
			break
		}
	}
	rejectIf(rank > 0, "rank is not reached")
	return m.at - earlier
}

// pass moves on from a token that is complete.
func (m *matcher) pass(token match) {
	if token == noMatch {
		m.advance(1)
		return
	}
	m.pending = noMatch
	if m.level >= 1 && m.level <= 3 && token.length > m.lazy {
		for i := 1; i < token.length; i++ {
			m.hidden[m.at+i] = true
		}
	}
	m.advance(token.length)
}

func (m *matcher) advance(n int) {
	m.at += n
	*m.credit += 512 * int64(n)
}
