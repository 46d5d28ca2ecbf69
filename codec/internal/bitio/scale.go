package bitio

import "math/bits"

// A Scale splits a number into a slot, which is a symbol, and raw bits. Its
// value is how many bits below the top one the slot tells.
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
