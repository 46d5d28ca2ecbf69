package lanes

import (
	"encoding/binary"

	"harc/codec/internal/tree"
)

// Count sets counts to how often each byte occurs in src.
func Count(counts *tree.Counts, src []byte) {
	*counts = tree.Counts{}
	if len(src) >= 1024 {
		// With one table, a repeated byte would wait for its own last increment.
		var tables [4]tree.Counts
		// Loading two bytes at a time leaves more of the memory ports to the increments.
		count4 := func(src []byte) {
			a, b := binary.LittleEndian.Uint16(src), binary.LittleEndian.Uint16(src[2:])
			tables[0][uint8(a)]++
			tables[1][a>>8]++
			tables[2][uint8(b)]++
			tables[3][b>>8]++
		}
		for ; len(src) >= 16; src = src[16:] {
			count4(src[0:4])
			count4(src[4:8])
			count4(src[8:12])
			count4(src[12:16])
		}
		for i := range counts {
			counts[i] = tables[0][i] + tables[1][i] + tables[2][i] + tables[3][i]
		}
	}
	for _, b := range src {
		counts[b]++
	}
}

// LooksRandom reports from a sample whether the bytes of src are spread so
// evenly that Huffman coding would save under about one part in a hundred.
func LooksRandom(src []byte) bool {
	const patches, patchSize, sampled = 32, 64, 32 * 64
	if len(src) < 4*sampled {
		return false
	}
	var counts [256]uint16
	collisions, stride := 0, len(src)/patches
	for i := range patches {
		// The patches are unevenly spaced, or all could hit the same field of fixed-size records.
		start := i*stride + (stride-patchSize)*(i*13%patches)/patches
		for _, b := range src[start:][:patchSize] {
			collisions += int(counts[b])
			counts[b]++
		}
		// Random bytes collide once in 256 pairs; allow an eighth more.
		if collisions > sampled*(sampled-1)/2/256*9/8 {
			return false
		}
	}
	return true
}
