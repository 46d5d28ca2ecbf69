package reflate

import (
	"encoding/binary"
	"math"
)

// A walk goes along the chain of one position. A long search spends nearly all its time here.
type walk struct {
	*chains
	at, oldest  int // The candidates lie between these, and there is at least one.
	candidate   int
	tries       int
	credit      int64
	skipsHidden bool
}

// An ending is the last bytes that a match must have to be longer than the best so far. Most candidates fail on those.
type ending struct {
	at          int
	bytes, mask uint64
}

const endingSize = 8

// endingOf returns one without a mask, which every candidate has, if the stream is about to end.
func endingOf(ahead []byte, toBeat int) ending {
	if len(ahead) < endingSize {
		return ending{}
	}
	size := min(toBeat+1, endingSize)
	e := ending{at: toBeat + 1 - size, mask: math.MaxUint64 >> (8 * (endingSize - size) & 63)}
	e.bytes = binary.LittleEndian.Uint64(ahead[e.at:]) & e.mask
	return e
}

// seek moves to the next candidate that has the ending. It reports false if the search is over.
func (w *walk) seek(e ending) bool {
	fitsWindow := w.oldest+e.at+len(window{}) <= cap(w.plain)
	if fitsWindow && !w.skipsHidden {
		passed := w.passFours(e, int(min(int64(w.tries), w.credit)))
		w.tries -= passed
		w.credit -= int64(passed)
	}
	for w.tries > 0 && w.credit > 0 {
		w.candidate = w.next(w.candidate)
		if w.candidate < w.oldest {
			return false
		}
		w.credit--
		if w.skipsHidden && w.hidden[w.candidate&(ringSize-1)] {
			continue
		}
		w.tries--
		if e.mask == 0 || binary.LittleEndian.Uint64(w.plain[w.candidate+e.at:])&e.mask == e.bytes {
			return true
		}
	}
	return false
}

// A window is long enough for any index of 16 bits, which spares the checks of bounds.
// It may reach into spare capacity, but nothing is read from there.
type window [1<<16 + endingSize]byte

// passFours is a short cut past up to limit candidates that lack the ending, four at a time.
func (w *walk) passFours(e ending, limit int) (passed int) {
	endings := (*window)(w.plain[w.oldest+e.at : cap(w.plain)])
	all, candidate, oldest := &w.links, w.candidate, w.oldest
	span := uint16(w.at - oldest)
	fails := func(l links) bool {
		i := uint16(l) - uint16(oldest)
		return i < span && binary.LittleEndian.Uint64(endings[i:int(i)+endingSize])&e.mask != e.bytes
	}
	left := limit
	for ; left >= 4; left -= 4 {
		l := all[candidate&(ringSize-1)]
		if !fails(l) || !fails(l>>16) || !fails(l>>32) || !fails(l>>48) {
			break
		}
		candidate = oldest + int(uint16(l>>48)-uint16(oldest))
	}
	w.candidate = candidate
	return limit - left
}
