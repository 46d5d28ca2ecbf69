package lz2

import (
	"context"
	"slices"
	"testing"

	"harc/codec/internal/lz"
	"harc/internal/testkit/sample"
)

// manyChunks is more than the scout has room for, so that each of its buffers is used again.
const manyChunks = lead + 4

func TestTheScoutFindsWhatAFinderAloneDoes(t *testing.T) {
	t.Parallel()
	src := sample.Table(1, manyChunks*chunkSize-1000)
	alone := lz.TreeFinder{Key: key, Depth: depth, Enough: enough}
	alone.Reset(len(src))
	var want lz.Matches
	next := 0
	for from, got := range new(scout).chunks(t.Context(), src) {
		if from != next {
			t.Fatalf("the chunk at %d came in place of that at %d", from, next)
		}
		next = min(from+chunkSize, len(src))
		// Doing the work twice makes this the slower side, so the scout gets as far ahead as it may.
		alone.Collect(&want, src, from, next)
		new(Encoder).Append(t.Context(), nil, src[from:next])
		for i := range next - from {
			if !slices.Equal(got.At(i), want.At(i)) {
				t.Fatalf("at %d: got %v, want %v", from+i, got.At(i), want.At(i))
			}
		}
	}
	if next != len(src) {
		t.Errorf("the chunks end at %d of %d", next, len(src))
	}
}

func TestTheScoutStopsWhenItIsNotWanted(t *testing.T) {
	t.Parallel()
	src := make([]byte, manyChunks*chunkSize)
	var s scout
	for range s.chunks(t.Context(), src) {
		break
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	count := 0
	for range s.chunks(ctx, src) {
		count++
		cancel()
	}
	if count != 1 {
		t.Errorf("%d chunks came, though the context was done after the first", count)
	}
}
