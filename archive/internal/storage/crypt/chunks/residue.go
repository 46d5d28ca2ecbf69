package chunks

import (
	"encoding/binary"
	"math/bits"
)

// A residue is a number modulo 2^130 - 5, the prime of Poly1305, in limbs of 44, 44 and 42 bits.
// A limb may grow to 56 bits by addition before it is multiplied.
type residue struct{ low, mid, high uint64 }

const (
	limbMask     = 1<<44 - 1
	highLimbMask = 1<<42 - 1
)

var minusOne = residue{limbMask - 5, limbMask, highLimbMask}

// residueOf takes a number of 128 bits.
func residueOf(low, high uint64) residue {
	return residue{low & limbMask, (low>>44 | high<<20) & limbMask, high >> 24}
}

// blockOf takes 16 bytes of a message. Poly1305 sets one more bit above them.
func blockOf(low, high uint64) residue {
	block := residueOf(low, high)
	block.high |= 1 << 40
	return block
}

func blockAt(data []byte) residue {
	return blockOf(binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint64(data[8:]))
}

func (a residue) plus(b residue) residue {
	return residue{a.low + b.low, a.mid + b.mid, a.high + b.high}
}

// times needs a b that has not grown. The product is fully reduced, but for a chance of less than 2^-60.
func (a residue) times(b residue) residue {
	// What reaches 2^132 wraps around to 20.
	midWrapped, highWrapped := b.mid*20, b.high*20
	low := wide{}.addProduct(a.low, b.low).addProduct(a.mid, highWrapped).addProduct(a.high, midWrapped)
	mid := low.above(44).addProduct(a.low, b.mid).addProduct(a.mid, b.low).addProduct(a.high, highWrapped)
	high := mid.above(44).addProduct(a.low, b.high).addProduct(a.mid, b.mid).addProduct(a.high, b.low)
	wrapped := low.low&limbMask + high.above(42).low*5
	return residue{wrapped & limbMask, mid.low&limbMask + wrapped>>44, high.low & highLimbMask}
}

// A wide is a number of 128 bits.
type wide struct{ low, high uint64 }

func (w wide) addProduct(a, b uint64) wide {
	high, low := bits.Mul64(a, b)
	low, carry := bits.Add64(low, w.low, 0)
	high, _ = bits.Add64(high, w.high, carry)
	return wide{low, high}
}

// above returns the 64 bits above the lowest n.
func (w wide) above(n uint) wide { return wide{low: w.low>>n | w.high<<(64-n)} }
