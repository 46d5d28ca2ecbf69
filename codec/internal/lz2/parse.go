package lz2

import (
	"slices"

	"harc/codec/internal/lz"
	"harc/codec/internal/rans"
)

// An edge is a literal or a match.
type edge struct{ command, length, offset uint32 }

// apply updates the recent offsets and the history as coding e does.
func (e edge) apply(recent *recents, h *history) {
	*h = h.after(e.command)
	if e.command >= commandRecent {
		recent.use(e.command-commandRecent, e.offset)
	}
}

// A node is the end of the cheapest known path to a byte.
type node struct {
	edge
	// If resumes is set, the path ends in three edges: lead, which may be empty, a literal,
	// and edge. They are kept here because the nodes in between may lie on other paths.
	resumes bool
	lead    edge
	recent  recents
	history history
}

// span returns how far back the node before lies.
func (n *node) span() int {
	if n.resumes {
		return int(n.lead.length + 1 + n.length)
	}
	return int(n.length)
}

// The CDFs change with every symbol, and the parser prices a whole stretch by those
// at its start. So a stretch ends soon: at the first byte past shortStretch that no
// match crosses, and at the latest at longStretch.
const shortStretch, longStretch = 32, 4096

// refreshEvery is after how many bytes the prices of offsets and long lengths are worked out again.
const refreshEvery = 1024

// A parser finds the cheapest path through a stretch, where each edge costs the bits that it would take.
type parser struct {
	costs [longStretch + 2*enough + 1]uint32
	nodes [longStretch + 2*enough + 1]node
	reach int // costs up to here are set
	path  []edge

	stretch int // counts them
	offered [1 << offeredBits]offered

	// These prices are worked out only now and then.
	untilRefresh int                                       // in bytes
	excess       [2][enough]uint32                         // of a length, past its first symbol
	slots        [offsetContexts][maxOffsetSlot + 1]uint32 // of an offset's slot and raw bits
	lows         [4][16]uint32                             // of an offset's low four bits
}

// Indexes of parser.excess, for matches at a recent offset and at a new one.
const (
	recentExcess = iota
	newExcess
)

func (p *parser) refresh(m *model) {
	for i, lengths := range []*lengthModel{recentExcess: &m.recentLength, newExcess: &m.newLength} {
		for n := uint32(15); n < enough; n++ {
			slot, rawBits := lengthScale.Split((n - 15) >> 4)
			p.excess[i][n] = lengths.slot.Price(slot) + uint32(rawBits)*rans.Bit + lengths.low.Price((n-15)&15)
		}
	}
	for context := range p.slots {
		for slot := range uint32(len(p.slots[context])) {
			_, rawBits := offsetScale.Base(slot)
			high := m.offsetHigh[context].Price(slot >> 4)
			middle := m.offsetMiddle[context][slot>>4].Price(slot & 15)
			p.slots[context][slot] = high + middle + uint32(rawBits)*rans.Bit
		}
		for low := range uint32(16) {
			p.lows[context][low] = m.offsetLow[context].Price(low)
		}
	}
}

// parse returns the cheapest path through the stretch at src[start]. src ends where
// the chunk does, and index is the position of start within the chunk.
func (p *parser) parse(e *Encoder, src []byte, start, index int, found *lz.Matches) []edge {
	m := e.model
	if p.untilRefresh <= 0 {
		p.refresh(m)
		p.untilRefresh = refreshEvery
	}
	p.costs[0] = 0
	p.nodes[0] = node{recent: e.recent, history: e.history}
	p.reach = 0
	p.stretch++
	p.path = p.path[:0]

	j := junction{parser: p, model: m, src: src}
	i := 0
	for ; start+i < len(src) && p.continuesAt(i); i++ {
		here, pos := &p.nodes[i], start+i
		if i > 0 {
			// The path to here is final now, so work out the state that it leaves.
			before := &p.nodes[i-here.span()]
			here.recent = before.recent
			here.history = before.history
			if here.resumes {
				if here.lead.length > 0 {
					here.lead.apply(&here.recent, &here.history)
				}
				here.history = here.history.after(commandLiteral)
			}
			here.apply(&here.recent, &here.history)
		}
		j.situation = situationAt(src, pos, here.history, here.recent[0])
		j.pos = pos
		j.i = i
		j.cost = p.costs[i]
		long := j.offerAll(found.At(index + i))
		if long.length > 0 {
			p.path = append(p.path, long)
			break
		}
	}
	p.untilRefresh -= i
	p.traceBack(i)
	slices.Reverse(p.path)
	return p.path
}

// continuesAt reports whether the stretch goes on past node i.
func (p *parser) continuesAt(i int) bool {
	return i < longStretch && (i < shortStretch || i < p.reach)
}

// traceBack appends to p.path the edges that lead to node end, the last one first.
func (p *parser) traceBack(end int) {
	for i := end; i > 0; i -= p.nodes[i].span() {
		n := &p.nodes[i]
		p.path = append(p.path, n.edge)
		if n.resumes {
			p.path = append(p.path, edge{commandLiteral, 1, 0})
			if n.lead.length > 0 {
				p.path = append(p.path, n.lead)
			}
		}
	}
}
