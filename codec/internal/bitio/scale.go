package bitio

import "math/bits"

// A Scale splits a number into a slot and raw bits, as deflate does with distances.
// The slot is coded as a symbol. It gives the position of the number's top bit, and
// as many of the next bits as the Scale's value says. The rest are stored as they are.
// See "Scales" in spec/METHODS.md.
type Scale uint

// Split returns the slot of n, and how many of its low bits follow.
func (s Scale) Split(n uint32) (slot uint32, rawBits uint) {
	rawBits = uint(max(bits.Len32(n)-1-int(s), 0))
	return uint32(rawBits)<<s + n>>rawBits, rawBits
}

// Base returns the least number of a slot, and how many raw bits are added to it.
func (s Scale) Base(slot uint32) (n uint32, rawBits uint) {
	rawBits = uint(max(slot>>s, 1) - 1)
	return (slot - uint32(rawBits)<<s) << (rawBits & 31), rawBits
}
