package lz

import (
	"math/bits"
	"slices"
)

// A bucketParser remembers the last few positions of every hash, weighs them
// all, and defers a match for as long as the next position has a better one.
// A bucket is contiguous, so unlike a hash chain its candidates load at once.
type bucketParser struct {
	// A large input has more to match, so a narrower search does as well there.
	small, large effort

	effort
	buckets table   // keyed by five bytes; each bucket is a ring
	newest  []uint8 // each ring's latest entry
	// long is keyed by ten bytes. It finds the matches that a common key has pushed out of its
	// bucket. It holds only the positions that were searched, and so remembers them for longer.
	long    table
	indexed int // the first position not yet in a bucket
}

// An effort is how widely a bucketParser searches.
type effort struct {
	ways     int // 8, 16 or 32 positions in a bucket
	maxBits  int // of a bucket's number
	enough   int // a match this long is taken at once
	doubtful int // one shorter than this is also weighed against the position after the next
}

const (
	// Of a long match only the ends are indexed.
	indexedEnds = 16
	// literalCost is what a later match must gain to pay for the literal before it.
	literalCost = 3
	// horizon is how far candidates are compared. Only the winner is followed further.
	horizon = 256
	// shortestWeighed is the shortest match that is worth its token.
	shortestWeighed = 3
	// wideInput is the most that counts as a small input.
	wideInput = 5 << 20
)

func (p *bucketParser) reset(size int) {
	p.effort = p.small
	if size > wideInput {
		p.effort = p.large
	}
	p.buckets.reset(2*size, p.maxBits, p.ways)
	p.long.reset(size, min(p.maxBits+3, 19), 1)
	rings := len(p.buckets.entries) / p.ways
	p.newest = slices.Grow(p.newest[:0], rings)[:rings]
	clear(p.newest)
}

// A choice is a match packed into a number. From the top, it holds the gain (roughly the bits
// that the match saves), the position that it copies from, and its length. So the best
// choice is simply the greatest, in whatever order the candidates are met.
type choice int64

const sourceShift, gainShift = 9, 33

func makeChoice(earlier, length, cost int) choice {
	return choice(5*length-cost)<<gainShift | choice(earlier)<<sourceShift | choice(length)
}

func (c choice) gain() int   { return int(c >> gainShift) }
func (c choice) source() int { return int(c >> sourceShift & (maxWindow - 1)) }
func (c choice) length() int { return int(c & (1<<sourceShift - 1)) }

func (p *bucketParser) parse(w *window, from, to int) {
	end, recent := w.searchEnd(to), w.recent
	p.indexed = from
	for pos := max(from, 1); pos < end; {
		best := search(p, w.src, pos, to, &recent)
		if best.length() < shortestWeighed {
			pos += 1 + (pos-w.anchor)>>8
			p.indexed = pos
			continue
		}
		// Lazy matching: move on for as long as one of the next two positions has a better match.
		ahead := 1
		for best.length() < p.enough && pos+ahead < end {
			next := search(p, w.src, pos+ahead, to, &recent)
			if next.gain() > best.gain()+ahead*literalCost {
				best = next
				pos += ahead
				ahead = 1
				continue
			}
			ahead++
			if ahead > 2 || best.length() >= p.doubtful {
				break
			}
		}
		length, offset := best.length(), pos-best.source()
		if length == horizon {
			length = MatchLength(w.src, best.source(), pos, to)
		}
		w.add(pos, length, offset)
		recent.use(recent.placeOf(offset), offset)
		if length > 2*indexedEnds {
			p.index(w.src, min(pos+indexedEnds, end))
			p.indexed = w.anchor - indexedEnds
		}
		pos = w.anchor
	}
}

func (p *bucketParser) push(hash uint32, pos int) {
	bucket := int(hash >> 8)
	p.newest[bucket]--
	p.buckets.entries[bucket*p.ways+int(p.newest[bucket])&(p.ways-1)] = makeEntry(hash, pos)
}

// index puts the positions before end into their buckets.
func (p *bucketParser) index(src []byte, end int) {
	for at := p.indexed; at < end; at++ {
		p.push(p.buckets.hash(load64(src, at)*keyFactor(5)), at)
	}
}

// searchGo indexes the positions up to and including pos, and returns the best match there.
func searchGo(p *bucketParser, src []byte, pos, to int, recent *recents) (best choice) {
	p.index(src, pos)
	product := load64(src, pos) * keyFactor(5)
	to = min(to, pos+horizon)
	consider := func(earlier, cost int) {
		// Most candidates lose, so first test the last byte that one needs in order to win.
		if last := (best.gain()+cost+4)/5 - 1; pos+last < to && src[earlier+last] == src[pos+last] {
			best = max(best, makeChoice(earlier, MatchLength(src, earlier, pos, to), cost))
		}
	}
	weigh := func(earlier uint32) {
		if earlier < uint32(pos) {
			consider(int(earlier), 4+bits.Len(uint(pos)-uint(earlier)))
		}
	}
	for place, offset := range recent {
		if offset <= pos && (load32(src, pos-offset)^load32(src, pos))<<8 == 0 {
			consider(pos-offset, 2+place)
		}
	}
	weigh(p.long.swap(longKey(src, pos, product), pos))
	hash := p.buckets.hash(product)
	for _, entry := range p.buckets.entries[int(hash>>8)*p.ways:][:p.ways] {
		weigh(candidate(entry, hash))
	}
	p.push(hash, pos)
	p.indexed = pos + 1
	return best
}
