package lz

import (
	"math/bits"

	"harc/internal/hugepage"
)

// hashFactor is 2^64 divided by the golden ratio.
const hashFactor = 0x9E3779B97F4A7C15

// keyFactor returns the multiplier that hashes the low keyBytes bytes of a word.
func keyFactor(keyBytes uint) uint64 { return hashFactor << (64 - 8*keyBytes) }

// longKey hashes the ten bytes at pos, given the product for its first two or more.
func longKey(src []byte, pos int, short uint64) uint64 {
	return (short + load64(src, pos+2)) * hashFactor
}

// A table remembers earlier positions by hash. Each entry also holds a tag,
// eight more bits of the hash, which turns away nearly every false candidate
// without a cache miss on the input.
type table struct {
	entries []uint32
	shift   uint // a key's product, shifted right by this, is its hash: index<<8 | tag
}

// reset empties the table and sizes it to the input, so that a small file
// pays only for a small table. Each index stands for `ways` entries.
func (t *table) reset(size, maxBits, ways int) {
	indexBits := min(max(bits.Len(uint(size/ways)), 6), maxBits)
	t.entries = resize(t.entries, ways<<indexBits)
	clear(t.entries)
	t.shift = uint(64 - 8 - indexBits)
}

func (t *table) hash(product uint64) uint32 { return uint32(product >> (t.shift & 63)) }

func makeEntry(hash uint32, pos int) uint32 { return uint32(pos)<<8 ^ hash }

// candidate returns an entry's position. If the tag is not that of hash, the
// difference lands in the top byte and makes the position too large, so one
// test that it lies behind the current position covers both.
func candidate(entry, hash uint32) uint32 { return bits.RotateLeft32(entry^hash, -8) }

// swap stores pos under a product and returns the candidate that was there.
func (t *table) swap(product uint64, pos int) uint32 {
	hash := t.hash(product)
	entry := &t.entries[hash>>8]
	old := *entry
	*entry = makeEntry(hash, pos)
	return candidate(old, hash)
}

// resize grows by powers of two, or inputs of rising size would each leave a table as garbage.
// The largest tables grow in even steps, since half of one would be too much to waste.
func resize(words []uint32, n int) []uint32 {
	const maxStep = 4 << 20
	if cap(words) < n {
		step := min(1<<bits.Len(uint(n-1)), maxStep)
		words = hugepage.Make[uint32]((n + step - 1) / step * step)
	}
	return words[:n]
}
