package tree

import (
	"math/bits"

	"harc/codec/internal/bitio"
)

// firstGuess stands in for the length before the first one.
const firstGuess = 7

// WriteLengths writes the last built code, of two or more symbols, in compact
// form: spans of absent and present symbols, and for each present one how its
// length differs from the one before. That takes about a third of the
// pre-order form.
func (b *Builder) WriteLengths(w *bitio.Writer) {
	next, previous := 0, firstGuess
	for leaves := b.bySymbol[:b.code.size]; len(leaves) > 0; {
		first := int(leaves[0].Symbol)
		span := 1
		for span < len(leaves) && int(leaves[span].Symbol) == first+span {
			span++
		}
		// next is 0 at first and later an absent symbol's successor, so this is never 0.
		writeGamma(w, first-next+1)
		writeGamma(w, span)
		for _, leaf := range leaves[:span] {
			change := int(leaf.Length) - previous
			// In zigzag form, the low bit is the sign. The rest goes first, as that many zeros and a one.
			zigzag := uint(change<<1 ^ change>>31)
			w.Write(uint64(2|zigzag&1), zigzag>>1+2)
			previous = int(leaf.Length)
		}
		next = first + span + 1
		leaves = leaves[span:]
	}
}

// ReadLengths reverses WriteLengths. The list ends when the code is complete.
func (c *Code) ReadLengths(r *bitio.Reader) error {
	var bySymbol [256]Leaf
	size := 0
	length := firstGuess
	covered := 0 // of the code space
	for symbol := 0; covered < whole; symbol++ {
		symbol += readGamma(r) - 1
		end := symbol + readGamma(r)
		if end > 256 {
			return ErrMalformed
		}
		for ; symbol < end; symbol++ {
			window := r.Peek()
			zeros := bits.LeadingZeros64(window | 1)
			r.Pos += zeros + 2
			sign := int(window << (zeros & 63) >> 62 & 1)
			length += zeros ^ -sign
			if length < 1 || length > MaxLength {
				return ErrMalformed
			}
			bySymbol[uint8(size)] = Leaf{uint8(symbol), uint8(length)}
			size++
			covered += whole >> length
		}
	}
	if covered != whole {
		return ErrMalformed
	}
	c.setCanonical(bySymbol[:size])
	return nil
}

// writeGamma writes n >= 1 in Elias's gamma code.
func writeGamma(w *bitio.Writer, n int) {
	w.Write(uint64(n), uint(2*bits.Len(uint(n))-1))
}

// readGamma returns a value above 256 for anything longer than a span can be.
func readGamma(r *bitio.Reader) int {
	zeros := bits.LeadingZeros64(r.Peek())
	if zeros > 8 {
		return 512
	}
	return int(r.Read(uint(2*zeros + 1)))
}
