// Package lanes is the Huffman kernel: it counts bytes and codes them in
// interleaved bit streams.
//
// Decoding one stream is a chain of dependent table look-ups, so a block is
// dealt out to several lanes, byte i to lane i mod n, and the processor works
// on all their chains at once. See "Lanes" in spec/FORMAT.md.
//
// A row is one symbol of each lane. A round decodes one 64-bit load of each lane,
// which always holds a group of five codes. Where codes are short, the assembly
// bets that a load holds more. If it loses the bet, the round is done again with five.
package lanes

import "harc/codec/internal/tree"

// MaxBlock is the most bytes coded with one tree. It keeps a lane's size within 16 bits.
const MaxBlock = 128 << 10

const (
	maxLanes = 8
	// group is how many codes are moved with one 64-bit load or store.
	group = 5
	// groupBytes is the furthest that a group moves the byte position.
	groupBytes = 7
)

// laneCount weighs speed against the two and a half bytes that a lane costs.
func laneCount(size int) int {
	switch {
	case size < 512:
		return 1
	case size < 4096:
		return 4
	}
	return maxLanes
}

// meanShare is what a leaf adds to the mean code length, were each symbol as
// common as its code implies. The unit is 2^-MaxLength bits.
func meanShare(leaf tree.Leaf) int { return int(leaf.Length) << ((tree.MaxLength - leaf.Length) & 15) }

// Overhead returns the most bytes that a block takes beyond its codes.
func Overhead(size int) int { return 3*laneCount(size) - 2 }
