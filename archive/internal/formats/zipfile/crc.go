package zipfile

import "hash/crc32"

// A CRC is a polynomial in x, kept so that its top bit stands for x^0.
const (
	topBit    = 31
	xToEighth = 1 << (topBit - 8)
)

// joinSums returns the CRC of two stretches from the CRC of each, given the
// length of the second. Appending n bytes multiplies a CRC by x^(8n), and that
// power is built by repeated squaring.
func joinSums(first, second uint32, length int64) uint32 {
	if first == 0 { // This spares the work for the first piece of every file.
		return second
	}
	power := uint32(xToEighth)
	for ; length > 0; length >>= 1 {
		if length&1 == 1 {
			first = multiply(first, power)
		}
		power = multiply(power, power)
	}
	return first ^ second
}

// multiply multiplies polynomials modulo that of the CRC.
func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		if a>>topBit == 1 {
			product ^= b
		}
		b = timesX(b)
	}
	return product
}

func timesX(p uint32) uint32 {
	overflows := p&1 == 1
	if overflows {
		return p>>1 ^ crc32.IEEE
	}
	return p >> 1
}
