package lz2

import "harc/codec/internal/rans"

// Most matches are the rest of one that was offered a byte earlier. Offering that again
// at every length would take most of the parser's time, and seldom gives a cheaper path.

// offeredBits sizes the table of offers, which goes by a hash of the offset.
const offeredBits = 6

// An offered is the latest offer of a match in the current stretch.
type offered struct {
	offset  uint32
	end     int    // in src
	cost    uint32 // without that of its length
	stretch int
}

// shorterLength is what the rest of a match may save on its length. Any more than this gains nothing in size.
const shorterLength = 3 * rans.Bit

// isNew reports whether a match is worth offering, and if so notes that it is.
func (j *junction) isNew(offset, length, cost uint32) bool {
	const hashFactor = 0x9E3779B1
	o := &j.offered[offset*hashFactor>>(32-offeredBits)]
	now := offered{offset, j.pos + int(length), cost, j.stretch}
	isRest := o.offset == offset && o.end == now.end && o.stretch == j.stretch
	if isRest && cost >= o.cost+shorterLength {
		return false
	}
	*o = now
	return true
}
