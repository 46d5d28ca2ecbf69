package lz

import "math/bits"

// A parser finds matches. Its output depends only on the input since reset.
type parser interface {
	// reset forgets earlier input and prepares for size bytes.
	reset(size int)
	// parse appends sequences to w whose matches lie within [w.anchor, to).
	// Calls come in order, but may leave out stretches.
	parse(w *window, from, to int)
}

func newParser(level int) parser {
	switch level {
	case 1:
		return &probeParser{maxBits: 14}
	case 2:
		return &probeParser{maxBits: 17}
	case 3:
		return &probeParser{lazy: true, maxBits: 18}
	case 4:
		return &bucketParser{
			small: effort{ways: 8, maxBits: 15, enough: 32},
			large: effort{ways: 8, maxBits: 15, enough: 11},
		}
	case 5:
		return &bucketParser{
			small: effort{ways: 8, maxBits: 17, enough: 64, doubtful: 10},
			large: effort{ways: 8, maxBits: 16, enough: 24, doubtful: 7},
		}
	case 6:
		return &bucketParser{
			small: effort{ways: 32, maxBits: 16, enough: 64, doubtful: 10},
			large: effort{ways: 16, maxBits: 16, enough: 24, doubtful: 7},
		}
	case 7:
		return &optimalParser{finder: TreeFinder{Key: 4, Depth: 8, Enough: 32}, passes: 1}
	case 8:
		return &optimalParser{finder: TreeFinder{Key: 4, Depth: 16, Enough: 64}, passes: 1}
	}
	return &optimalParser{finder: TreeFinder{Key: 4, Depth: 32, Enough: 128}, passes: 2}
}

// margin is the least distance from the start of a match to the end of the
// input, so that parsers and split may read whole words.
const margin = 16

// A window is the input and the sequences found in its current step.
type window struct {
	src    []byte
	seqs   []sequence // has room for a whole step
	anchor int        // the first byte that no sequence covers
	recent recents    // as they stood before seqs
}

// searchEnd returns the position at which a parser stops looking. It leaves room
// for a lazy parser to look one position ahead, and to compare a whole word there.
func (w *window) searchEnd(to int) int { return min(to-9, len(w.src)-margin-1) }

// add appends the match at pos, first grown backwards over the waiting literals.
func (w *window) add(pos, length, offset int) {
	end := pos + length
	for pos > w.anchor && pos > offset && w.src[pos-1] == w.src[pos-1-offset] {
		pos--
	}
	w.seqs = append(w.seqs, sequence{uint32(pos - w.anchor), uint32(end - pos), uint32(offset)})
	w.anchor = end
}

// MatchLength returns how many bytes from pos up to `to` equal those from
// earlier on, where earlier < pos.
func MatchLength(src []byte, earlier, pos, to int) int {
	n := 0
	for ; pos+n+8 <= to; n += 8 {
		if diff := load64(src, earlier+n) ^ load64(src, pos+n); diff != 0 {
			return n + equalBytes(diff)
		}
	}
	for pos+n < to && src[earlier+n] == src[pos+n] {
		n++
	}
	return n
}

// equalBytes returns how many bytes two words share before they differ, given their XOR.
func equalBytes(diff uint64) int { return bits.TrailingZeros64(diff) >> 3 }
