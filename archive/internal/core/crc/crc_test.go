package crc_test

import (
	"hash/crc32"
	"testing"

	"harc/archive/internal/core/crc"
	"harc/internal/testkit/sample"
)

func TestJoinedSumsEqualTheSumOfTheWhole(t *testing.T) {
	data := sample.Noise(1, 3<<20)
	for _, polynomial := range []crc.Polynomial{crc32.IEEE, crc32.Castagnoli} {
		sum := func(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(uint32(polynomial))) }
		for _, cut := range []int{0, 1, 1 << 20, 1<<20 + 1, len(data) - 255, len(data) - 1, len(data)} {
			got := polynomial.Join(sum(data[:cut]), sum(data[cut:]), int64(len(data)-cut))
			if got != sum(data) {
				t.Errorf("%x, cut at %d: got %08x, want %08x", polynomial, cut, got, sum(data))
			}
		}
	}
}
