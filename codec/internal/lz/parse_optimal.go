package lz

import (
	"math"
	"slices"
)

// An optimalParser finds the cheapest path through a step, where literals and
// matches are edges priced by the Huffman codes of the parse so far. A further
// pass prices the step by its own result.
type optimalParser struct {
	finder TreeFinder
	passes int

	found   Matches
	nodes   []node // the cheapest known way to reach each byte of the step
	history tally
	prices  prices
	priced  bool
}

// A node is the end of a path.
type node struct {
	cost   uint32
	length uint32 // of the match that ends here; 0 after a literal
	offset uint32
	run    uint32 // literals since the last match
	recent [3]uint32
}

func (p *optimalParser) reset(size int) {
	p.finder.Reset(size)
	p.history = tally{}
	p.priced = false
}

func (p *optimalParser) parse(w *window, from, to int) {
	p.finder.Collect(&p.found, w.src, from, to)
	passes, anchor := p.passes, w.anchor
	if !p.priced {
		p.prices.guess(w.src[from:to])
		p.priced = true
		passes++
	}
	p.history.fade()
	var counted tally
	for range passes {
		w.seqs, w.anchor = w.seqs[:0], anchor
		p.relax(w, from, to)
		p.trace(w, from, to)
		counted = p.history
		counted.add(w.seqs, w.src[anchor:to], w.recent)
		p.prices.learn(&counted)
	}
	p.history = counted
}

// relax finds the cheapest path to every byte of the step.
func (p *optimalParser) relax(w *window, from, to int) {
	size := to - from
	p.nodes = slices.Grow(p.nodes[:0], size+1)[:size+1]
	nodes, prices, src := p.nodes, &p.prices, w.src
	for i := range nodes {
		nodes[i].cost = math.MaxUint32
	}
	nodes[0] = node{cost: 64, run: uint32(from - w.anchor)}
	for place, offset := range w.recent {
		nodes[0].recent[place] = uint32(offset)
	}

	for i := 0; i < size; i++ {
		here, pos := &nodes[i], from+i
		if here.length > 0 {
			here.arrive(&nodes[i-int(here.length)])
		}
		// The run's extra is paid as the run grows.
		cost := here.cost + prices.literal[src[pos]] +
			prices.runExtra.extra(here.run+1, runCap) - prices.runExtra.extra(here.run, runCap)
		if next := &nodes[i+1]; cost <= next.cost {
			*next = node{cost: cost, run: here.run + 1, recent: here.recent}
		}
		if pos >= len(src)-margin {
			continue
		}

		longest := uint32(minMatch - 1)
		room := uint32(size - i)
		for place, offset := range here.recent {
			if int(offset) <= pos && uint16(load32(src, pos-int(offset))^load32(src, pos)) == 0 {
				length := uint32(MatchLength(src, pos-int(offset), pos, to))
				p.offer(nodes[i:], uint32(place), here.cost, minMatch, Match{length, offset})
				longest = max(longest, length)
			}
		}
		// A new offset costs more than a recent one, so it is tried only for greater lengths.
		for _, m := range p.found.At(i) {
			m.Length = min(m.Length, room)
			if m.Length > longest {
				p.offer(nodes[i:], newPlace, here.cost+prices.newOffset(m.Offset), longest+1, m)
				longest = m.Length
			}
		}
		if int(longest) >= p.finder.Enough {
			i += int(longest) - 1
		}
	}
}

// arrive works out the recent offsets after the match from start to n.
func (n *node) arrive(start *node) {
	r := start.recent
	switch n.offset {
	case r[0]:
		n.recent = r
	case r[1]:
		n.recent = [3]uint32{r[1], r[0], r[2]}
	default:
		n.recent = [3]uint32{n.offset, r[0], r[1]}
	}
	n.run = 0
}

// offer tries a match from nodes[0] at every length from shortest on.
func (p *optimalParser) offer(nodes []node, place, base, shortest uint32, m Match) {
	tokens := (*[lengthCap + 1]uint32)(p.prices.token[makeToken(place, nodes[0].run, minMatch):])
	for length := shortest; length <= m.Length; length++ {
		cost := base + tokens[min(length-minMatch, lengthCap)] + p.prices.lengthExtra.extra(length-minMatch, lengthCap)
		if n := &nodes[length]; cost < n.cost {
			n.cost = cost
			n.length = length
			n.offset = m.Offset
		}
	}
}

// trace walks the cheapest path backwards and turns it into sequences.
func (p *optimalParser) trace(w *window, from, to int) {
	for i := to - from; i > 0; {
		n := &p.nodes[i]
		if n.length == 0 {
			i--
			continue
		}
		if len(w.seqs) == 0 {
			w.anchor = from + i
		}
		i -= int(n.length)
		w.seqs = append(w.seqs, sequence{p.nodes[i].run, n.length, n.offset})
	}
	slices.Reverse(w.seqs)
}
