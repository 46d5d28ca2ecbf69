package tree

import (
	"math/bits"

	"harc/codec/internal/bitio"
)

// firstGuess stands in for the length before the first one.
const firstGuess = 7

// WriteLengths writes the last built code, of two or more symbols, in compact
// form: runs of absent and present symbols, and for each present one how its
// length differs from the one before. That takes about a third of the
// pre-order form.
func (b *Builder) WriteLengths(w *bitio.Writer) {
	next, previous := 0, firstGuess
	for leaves := b.bySymbol[:b.code.size]; len(leaves) > 0; {
		first, run := int(leaves[0].Symbol), 1
		for run < len(leaves) && int(leaves[run].Symbol) == first+run {
			run++
		}
		// next is 0 at first and later an absent symbol's successor, so this is never 0.
		writeGamma(w, first-next+1)
		writeGamma(w, run)
		for _, leaf := range leaves[:run] {
			change := int(leaf.Length) - previous
			folded := uint(change<<1 ^ change>>31)
			w.Write(uint64(2|folded&1), folded>>1+2)
			previous = int(leaf.Length)
		}
		next, leaves = first+run+1, leaves[run:]
	}
}

// ReadLengths reverses WriteLengths. The list ends when the code is complete.
func (c *Code) ReadLengths(r *bitio.Reader) error {
	var bySymbol [256]Leaf
	size, symbol, length, covered := 0, 0, firstGuess, 0
	for ; covered < whole; symbol++ {
		symbol += readGamma(r) - 1
		end := symbol + readGamma(r)
		if end > 256 {
			return ErrMalformed
		}
		for ; symbol < end; symbol++ {
			window := r.Peek()
			zeros := bits.LeadingZeros64(window | 1)
			r.Pos += zeros + 2
			length += zeros ^ -int(window<<(zeros&63)>>62&1)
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

// readGamma returns a value above 256 for anything longer than a run can be.
func readGamma(r *bitio.Reader) int {
	zeros := bits.LeadingZeros64(r.Peek())
	if zeros > 8 {
		return 512
	}
	return int(r.Read(uint(2*zeros + 1)))
}
