// Package crc joins the CRC-32s of stretches that were summed apart.
package crc

// A Polynomial is one of hash/crc32, such as crc32.IEEE. Like a CRC, it is kept so that its top bit stands for x^0.
type Polynomial uint32

const (
	topBit    = 31
	xToEighth = 1 << (topBit - 8)
)

// Join returns the CRC of two stretches from the CRC of each, given the length of
// the second. Appending n bytes multiplies a CRC by x^(8n), and that power is built by repeated squaring.
func (p Polynomial) Join(first, second uint32, length int64) uint32 {
	if first == 0 { // This spares the work for the first stretch of every file.
		return second
	}
	power := uint32(xToEighth)
	for ; length > 0; length >>= 1 {
		if length&1 == 1 {
			first = p.multiply(first, power)
		}
		power = p.multiply(power, power)
	}
	return first ^ second
}

// multiply multiplies polynomials modulo p.
func (p Polynomial) multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		if a>>topBit == 1 {
			product ^= b
		}
		b = p.timesX(b)
	}
	return product
}

func (p Polynomial) timesX(a uint32) uint32 {
	overflows := a&1 == 1
	if overflows {
		return a>>1 ^ uint32(p)
	}
	return a >> 1
}
