package tree

import (
	"math/bits"

	"harc/codec/internal/bitio"
)

// whole is the code space: a leaf of length n covers whole>>n of it.
const whole = 1 << MaxLength

// branchDepth returns the depth of the subtree that starts after the leaves
// that cover `covered`: the root at first, and later always a right child.
func branchDepth(covered uint) uint8 {
	return uint8(MaxLength - bits.TrailingZeros(covered|whole))
}

// WritePreorder writes the tree node by node: bit 0 for an inner node, bit 1
// and eight bits of symbol for a leaf.
func (c *Code) WritePreorder(w *bitio.Writer) {
	var covered uint
	for _, leaf := range c.Leaves() {
		inner := uint(leaf.Length - branchDepth(covered))
		w.Write(1<<8|uint64(leaf.Symbol), inner+9)
		covered += whole >> leaf.Length
	}
}

// ReadPreorder reverses WritePreorder.
func (c *Code) ReadPreorder(r *bitio.Reader) error {
	var seen [256]bool
	c.size, c.longest = 0, 0
	for covered := uint(0); covered < whole; {
		window := r.Peek()
		inner := bits.LeadingZeros64(window)
		length := branchDepth(covered) + uint8(inner)
		symbol := uint8(window << (inner & 63) >> 55)
		if length > MaxLength || seen[symbol] {
			return ErrMalformed
		}
		r.Pos += inner + 9
		seen[symbol] = true
		c.leaves[c.size] = Leaf{symbol, length}
		c.size++
		c.longest = max(c.longest, length)
		covered += whole >> length
	}
	return nil
}
