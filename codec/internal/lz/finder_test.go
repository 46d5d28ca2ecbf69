package lz

import (
	"slices"
	"testing"

	"harc/internal/testkit/sample"
)

func TestAFarRepeatAsLongAsTheKeyIsFound(t *testing.T) {
	const first, second = 100, 2 * maxTripleOffset
	for key := 4; key <= 8; key++ {
		src := sample.Noise(1, second+1000)
		copy(src[second:], src[first:first+key])
		src[second+key] = src[first+key] + 1
		f := TreeFinder{Key: key, Depth: 8, Enough: 32}
		f.Reset(len(src))
		var found Matches
		f.Collect(&found, src, 0, len(src))
		if want := (Match{uint32(key), second - first}); !slices.Contains(found.At(second), want) {
			t.Errorf("got %v, want %v", found.At(second), want)
		}
	}
}
