package specreader

import "sync"

// multiply works in GF(2^8) with the polynomial 0x11D, where adding is XOR.
func multiply(a, b int) int {
	product := 0
	for ; b > 0; b /= 2 {
		if b%2 == 1 {
			product ^= a
		}
		a *= 2
		if a > 0xFF {
			a ^= 0x11D
		}
	}
	return product
}

// quotients holds a divided by b at [b][a], for every b but 0.
var quotients = sync.OnceValue(func() *[256][256]byte {
	var table [256][256]byte
	for b := 1; b < 256; b++ {
		for q := range 256 {
			table[b][multiply(q, b)] = byte(q)
		}
	}
	return &table
})

// addDivided adds each byte of shard, divided by divisor, to that of sum.
func addDivided(sum, shard []byte, divisor int) {
	divided := &quotients()[divisor]
	for i, b := range shard {
		sum[i] ^= divided[b]
	}
}
