package lz

// A probeParser keeps one position per hash. A greedy one takes the first match
// that it meets. A lazy one looks up a short and a long key, both here and at
// the next position, and takes the best.
type probeParser struct {
	lazy    bool
	maxBits int
	table   table

	factor uint64 // of the short key
	reach  int    // how far into a match a lazy one indexes every other position

	pos  int // the next position to probe
	last int // the offset of the latest match; never above pos
}

const (
	// skipShift sets how the search speeds up: by one byte per probe for every
	// 1<<skipShift bytes without a match.
	skipShift = 7
	// minProbed is the shortest match worth its token and offset.
	minProbed = 4
	// glance is how many bytes of each candidate are compared to choose
	// between them: one vector. Only the winner is followed further.
	glance = 32
	// repeatBonus is what saving the offset is worth, in matched bytes.
	repeatBonus = 2
	// Below smallInput, offsets are cheap and the table stays in the cache, so
	// shorter matches pay and a denser index costs little.
	smallInput = 1 << 20
)

func (p *probeParser) reset(size int) {
	p.table.reset(size, p.maxBits, 1)
	switch {
	case !p.lazy:
		p.factor = keyFactor(6)
	case size < smallInput:
		p.factor = keyFactor(4)
		p.reach = 128
	default:
		p.factor = keyFactor(5)
		p.reach = 0
	}
}

func (p *probeParser) parse(w *window, from, to int) {
	p.pos = max(from, 1)
	p.last = min(w.recent[0], p.pos)
	end := w.searchEnd(to)
	// The kernel takes whole glances, so it stops short and Go finishes.
	probe(p, w, min(end, to-glance-1), end, to)
	probeGo(p, w, end, end, to)
}

// probeGo parses until p.pos reaches stop. It indexes no position from end on,
// and no match passes to.
func probeGo(p *probeParser, w *window, stop, end, to int) {
	if p.lazy {
		probeLazyGo(p, w, stop, end, to)
	} else {
		probeGreedyGo(p, w, stop, end, to)
	}
}

func probeGreedyGo(p *probeParser, w *window, stop, end, to int) {
	src, t, factor := w.src, p.table, p.factor
	pos, last := p.pos, p.last
	for pos < stop {
		word := load64(src, pos)
		earlier := t.swap(word*factor, pos)
		start, offset := pos+1, last
		if load32(src, start-last) != uint32(word>>8) {
			if earlier >= uint32(pos) || load32(src, int(earlier)) != uint32(word) {
				pos += 1 + (pos-w.anchor)>>skipShift
				continue
			}
			start, offset = pos, pos-int(earlier)
		}
		last = offset
		w.add(start, MatchLength(src, start-offset, start, to), offset)
		if w.anchor < end {
			t.swap(load64(src, pos+2)*factor, pos+2)
			t.swap(load64(src, w.anchor-2)*factor, w.anchor-2)
		}
		pos = w.anchor
	}
	p.pos, p.last = pos, last
}

func probeLazyGo(p *probeParser, w *window, stop, end, to int) {
	src, t, factor := w.src, p.table, p.factor
	pos, last := p.pos, p.last
	// swapBoth stores a position under both keys and returns the long key's
	// candidate if it has one, or else the short key's.
	swapBoth := func(pos int) uint32 {
		product := load64(src, pos) * factor
		earlier := t.swap(product, pos)
		if long := t.swap(longKey(src, pos, product), pos); long < uint32(pos) {
			earlier = long
		}
		return earlier
	}
	// Most matches end within their first word.
	glanceAt := func(earlier, pos int) int {
		if diff := load64(src, earlier) ^ load64(src, pos); diff != 0 {
			return equalBytes(diff)
		}
		return 8 + MatchLength(src, earlier+8, pos+8, min(pos+glance, to))
	}
	for pos < stop {
		earlier := swapBoth(pos)
		next := pos + 1
		repeats := load32(src, next-last) == load32(src, next)
		if earlier >= uint32(pos) && !repeats {
			pos += 1 + (pos-w.anchor)>>skipShift
			continue
		}
		// A missing candidate becomes the byte before, which is as good a guess as any.
		start, offset := pos, pos-int(min(earlier, uint32(pos-1)))
		nextOffset := next - int(min(swapBoth(next), uint32(pos)))
		length := glanceAt(pos-offset, pos)
		if n := glanceAt(next-nextOffset, next); n > length {
			start = next
			offset = nextOffset
			length = n
		}
		if repeats {
			if n := glanceAt(next-last, next); n+repeatBonus >= length {
				start = next
				offset = last
				length = n
			}
		}
		if length < minProbed {
			pos += 2
			continue
		}
		if length == glance {
			length = MatchLength(src, start-offset, start, to)
		}
		last = offset
		w.add(start, length, offset)
		if w.anchor < end {
			swapBoth(pos + 2)
			for at, limit := pos+3, min(w.anchor-2, pos+p.reach); at < limit; at += 2 {
				t.swap(longKey(src, at, load64(src, at)*factor), at)
			}
			swapBoth(w.anchor - 2)
			swapBoth(w.anchor - 1)
		}
		pos = w.anchor
	}
	p.pos, p.last = pos, last
}
