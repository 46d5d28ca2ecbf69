package lz

import (
	"math/bits"
	"slices"
)

// A bucketParser remembers the last few positions of every hash, weighs them
// all, and defers a match for as long as the next position has a better one.
// A bucket is contiguous, so unlike a hash chain its candidates load at once.
type bucketParser struct {
	ways, maxBits int
	buckets       table   // keyed by five bytes; each bucket is a ring
	newest        []uint8 // each ring's latest entry
	long          table   // reaches past a bucket that a common key floods
	indexed       int     // the first position not yet in the tables
}

const (
	// longMatch is long enough to take without looking further.
	longMatch = 64
	// Of a long match only the ends are indexed.
	indexedEnds = 16
	// literalCost is what a later match must gain to pay for the literal before it.
	literalCost = 4
)

func (p *bucketParser) reset(size int) {
	p.buckets.reset(2*size, p.maxBits, p.ways)
	p.long.reset(size, p.maxBits+1, 1)
	rings := len(p.buckets.entries) / p.ways
	p.newest = slices.Grow(p.newest[:0], rings)[:rings]
	clear(p.newest)
}

// A choice is a match with a rough measure of the bits that it saves.
type choice struct{ length, offset, gain int }

func (p *bucketParser) parse(w *window, from, to int) {
	end, recent := w.searchEnd(to), w.recent
	p.indexed = from
	for pos := max(from, 1); pos < end; {
		best := p.search(w.src, pos, to, &recent)
		if best.length == 0 {
			pos += 1 + (pos-w.anchor)>>8
			p.indexed = max(p.indexed, pos)
			continue
		}
		for best.length < longMatch && pos+1 < end {
			next := p.search(w.src, pos+1, to, &recent)
			if next.gain <= best.gain+literalCost {
				break
			}
			best = next
			pos++
		}
		w.add(pos, best.length, best.offset)
		recent.use(recent.slotOf(best.offset), best.offset)
		p.indexTo(w.src, min(pos+indexedEnds, w.anchor, end))
		pos = w.anchor
		p.indexed = max(p.indexed, pos-indexedEnds)
		p.indexTo(w.src, min(pos, end))
	}
}

func (p *bucketParser) indexTo(src []byte, end int) {
	for ; p.indexed < end; p.indexed++ {
		product := load64(src, p.indexed) * keyFactor(5)
		p.long.swap(longKey(src, p.indexed, product), p.indexed)
		p.push(p.buckets.hash(product), p.indexed)
	}
}

func (p *bucketParser) push(hash uint32, pos int) {
	bucket := int(hash >> 8)
	p.newest[bucket]--
	p.buckets.entries[bucket*p.ways+int(p.newest[bucket])&(p.ways-1)] = makeEntry(hash, pos)
}

// search returns the best match at pos, which must be the next position to index.
func (p *bucketParser) search(src []byte, pos, to int, recent *recents) choice {
	var best choice
	word := load64(src, pos)
	product := word * keyFactor(5)
	hash := p.buckets.hash(product)
	ring, newest := p.buckets.entries[int(hash>>8)*p.ways:][:p.ways], int(p.newest[hash>>8])
	long := p.long.swap(longKey(src, pos, product), pos)

	for slot, offset := range recent {
		if offset <= pos && (load32(src, pos-offset)^uint32(word))<<8 == 0 {
			length := MatchLength(src, pos-offset, pos, to)
			if gain := 5*length - 2 - slot; gain > best.gain {
				best = choice{length, offset, gain}
			}
		}
	}
	consider := func(earlier int) {
		// Only a longer match can beat a nearer one, so test the byte that it must gain.
		probe := max(best.length, 3) - 3
		if pos+probe+4 > to || load32(src, earlier+probe) != load32(src, pos+probe) {
			return
		}
		length := MatchLength(src, earlier, pos, to)
		if gain := 5*length - 4 - bits.Len(uint(pos-earlier)); length >= 4 && gain > best.gain {
			best = choice{length, pos - earlier, gain}
		}
	}
	for i := range ring {
		if earlier := candidate(ring[(newest+i)&(len(ring)-1)], hash); earlier < uint32(pos) {
			consider(int(earlier))
		}
	}
	if long < uint32(pos) {
		consider(int(long))
	}
	p.push(hash, pos)
	p.indexed = pos + 1
	return best
}
