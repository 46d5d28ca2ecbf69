package zipfile

import "hash/crc32"

// joinSums returns the CRC of two stretches from the CRC of each, given the
// length of the second. Appending n bytes multiplies a CRC by x^(8n).
func joinSums(first, second uint32, length int64) uint32 {
	for power := uint32(1) << (31 - 8); length > 0 && first != 0; power, length = multiply(power, power), length>>1 {
		if length&1 == 1 {
			first = multiply(first, power)
		}
	}
	return first ^ second
}

// multiply multiplies polynomials modulo that of the CRC. The top bit stands for x^0.
func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		product ^= b & -(a >> 31)
		b = b>>1 ^ crc32.IEEE&-(b&1)
	}
	return product
}
