package tree

import (
	"errors"

	"harc/codec/internal/queue"
)

// MaxLength is the longest code in an archive. Five such codes fit the 56 bits
// that one load yields, and a decoding table takes 4 KiB.
const MaxLength = 11

// ErrMalformed reports a stored tree that is no complete prefix code.
var ErrMalformed = errors.New("malformed Huffman tree")

// Counts holds how often each byte occurs.
type Counts [256]uint32

// A Leaf is a symbol at a depth.
type Leaf struct{ Symbol, Length uint8 }

// A Code is a complete prefix code over bytes, no longer than MaxLength.
// Its leaves from left to right fix the whole tree. A code of one symbol
// has length 0 and takes no bits.
type Code struct {
	leaves  [256]Leaf
	size    int
	longest uint8
}

// Leaves returns the leaves from left to right, which is by rising code.
func (c *Code) Leaves() []Leaf { return c.leaves[:c.size] }

// Longest returns the length of the longest code.
func (c *Code) Longest() uint8 { return c.longest }

// Bits returns the coded size of the counted bytes.
func (c *Code) Bits(counts *Counts) int {
	total := 0
	for _, leaf := range c.Leaves() {
		total += int(counts[leaf.Symbol]) * int(leaf.Length)
	}
	return total
}

// setCanonical arranges leaves, given by rising symbol, by length and then symbol.
func (c *Code) setCanonical(bySymbol []Leaf) {
	var starts [16]uint16
	for _, leaf := range bySymbol {
		starts[leaf.Length&15]++
	}
	var sum uint16
	for length := range MaxLength + 1 {
		starts[length], sum = sum, sum+starts[length]
	}
	for _, leaf := range bySymbol {
		start := &starts[leaf.Length&15]
		c.leaves[uint8(*start)] = leaf
		*start++
	}
	c.size = len(bySymbol)
	c.longest = c.leaves[c.size-1].Length
}

// A Builder makes codes without allocating once it is warm.
type Builder struct {
	code     Code
	bySymbol [256]Leaf
	keys     [256]queue.Key
	depths   [511]uint8
	tree     Tree
	queue    queue.Sorted
	limiter  limiter
}

// Build returns the canonical code of the least coded size, valid until the
// next call. Some count must be above zero, and their sum below 1<<27.
func (b *Builder) Build(counts *Counts) *Code {
	n := 0
	for symbol, count := range counts {
		// Written always and kept only if present, to avoid a branch.
		b.keys[uint8(n)] = queue.NewKey(uint64(count), n)
		b.bySymbol[uint8(n)].Symbol = uint8(symbol)
		n += int(min(count, 1))
	}
	b.tree.Build(b.keys[:n], &b.queue)
	b.tree.Depths(b.depths[:])
	// The first merge is the deepest.
	if n > 1 && b.depths[b.tree.Merges[0][0].Node()] > MaxLength {
		b.limiter.limit(&b.tree, b.depths[:n])
	}
	for i, depth := range b.depths[:n] {
		b.bySymbol[i].Length = depth
	}
	b.code.setCanonical(b.bySymbol[:n])
	return &b.code
}
