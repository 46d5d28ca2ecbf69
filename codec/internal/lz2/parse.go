package lz2

import (
	"slices"

	"harc/codec/internal/lz"
	"harc/codec/internal/rans"
)

// An edge is a literal or a match.
type edge struct{ command, length, offset uint32 }

func (e edge) apply(recent *recents, h *history) {
	if *h = h.after(e.command); e.command >= commandRecent {
		recent.use(e.command-commandRecent, e.offset)
	}
}

// A node is the end of the cheapest known path to a byte.
type node struct {
	edge
	// If resumes is set, the edge comes after a literal, and that after lead, which may be
	// empty. The nodes in between may have been reached more cheaply with other offsets.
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

// The odds change with every symbol, and the parser prices a whole stretch by those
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

	stale  int               // bytes until these prices are worked out again
	excess [2][enough]uint32 // of a length, past its first symbol
	slots  [offsetContexts][maxOffsetSlot + 1]uint32
	lows   [4][16]uint32
}

func (p *parser) refresh(m *model) {
	for i, lengths := range []*lengthModel{&m.recentLength, &m.newLength} {
		for n := uint32(15); n < enough; n++ {
			slot, rawBits := lengthScale.Split((n - 15) >> 4)
			p.excess[i][n] = lengths.slot.Price(slot) + uint32(rawBits)*rans.Bit + lengths.low.Price((n-15)&15)
		}
	}
	for context := range p.slots {
		for slot := range uint32(len(p.slots[context])) {
			_, rawBits := offsetScale.Base(slot)
			p.slots[context][slot] = m.offsetHigh[context].Price(slot>>4) + m.offsetMiddle[context][slot>>4].Price(slot&15) + uint32(rawBits)*rans.Bit
		}
		for low := range uint32(16) {
			p.lows[context][low] = m.offsetLow[context].Price(low)
		}
	}
}

// parse returns a path from start on. src ends with the chunk, of which start is byte index.
func (p *parser) parse(e *Encoder, src []byte, start, index int, found *lz.Matches) []edge {
	m := e.model
	if p.stale <= 0 {
		p.refresh(m)
		p.stale = refreshEvery
	}
	p.costs[0], p.nodes[0], p.reach, p.path = 0, node{recent: e.recent, history: e.history}, 0, p.path[:0]
	i, j := 0, junction{parser: p, model: m, src: src}
	for ; start+i < len(src) && i < longStretch && (i < shortStretch || i < p.reach); i++ {
		here, pos := &p.nodes[i], start+i
		if i > 0 {
			before := &p.nodes[i-here.span()]
			if here.recent, here.history = before.recent, before.history; here.resumes {
				if here.lead.length > 0 {
					here.lead.apply(&here.recent, &here.history)
				}
				here.history = here.history.after(commandLiteral)
			}
			here.apply(&here.recent, &here.history)
		}
		j.situation, j.pos, j.i, j.cost = situationAt(src, pos, here.history, here.recent[0]), pos, i, p.costs[i]
		if long := j.offerAll(found.At(index + i)); long.length > 0 {
			p.path = append(p.path, long)
			break
		}
	}
	for p.stale -= i; i > 0; i -= p.nodes[i].span() {
		n := &p.nodes[i]
		if p.path = append(p.path, n.edge); n.resumes {
			p.path = append(p.path, edge{commandLiteral, 1, 0})
		}
		if n.resumes && n.lead.length > 0 {
			p.path = append(p.path, n.lead)
		}
	}
	slices.Reverse(p.path)
	return p.path
}
