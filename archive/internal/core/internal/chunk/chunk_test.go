package chunk

import (
	"testing"

	"harc/internal/testkit/check"
)

func TestAllocationsFollowEachOtherUntilTheChunkIsFull(t *testing.T) {
	var p Pool
	_, first, _ := p.Allocate(10)
	room, second, at := p.Allocate(firstSize - 10)
	if second != first || at != 10 || len(room) != firstSize-10 {
		t.Errorf("got %d bytes at %d, in the same chunk: %v", len(room), at, second == first)
	}
	room[0] = 'x'
	data, err := Bytes(second)
	check.Must(t, err)
	check.Strings(t, []string{string(data[9:12])}, "\x00x\x00")

	_, third, at := p.Allocate(1)
	if third == first || at != 0 || p.Size() < usualSize {
		t.Errorf("one more byte went to %d in a chunk of %d", at, p.Size())
	}
	if room, _, _ := p.Allocate(5 * usualSize); len(room) != 5*usualSize {
		t.Errorf("a large allocation got %d bytes", len(room))
	}
}

func TestAChunkTakesOnlySoManyTinyFiles(t *testing.T) {
	var p Pool
	counts := map[Lease]int{}
	for range 3 * maxAllocations {
		_, lease, _ := p.Allocate(1)
		counts[lease]++
	}
	for _, count := range counts {
		if count != maxAllocations {
			t.Errorf("a chunk took %d allocations", count)
		}
	}
}

// fillChunk allocates a whole chunk.
func fillChunk(p *Pool) (start *byte, lease Lease) {
	room, lease, _ := p.Allocate(2 * usualSize)
	return &room[0], lease
}

func TestOnlyOlderChunksAreRecycled(t *testing.T) {
	var p Pool
	memory, oldest := fillChunk(&p)
	_, middle := fillChunk(&p)
	_, newest := fillChunk(&p)
	for _, lease := range []Lease{middle, middle, oldest, {}} {
		RecycleBefore(lease)
	}
	_, err := Bytes(oldest)
	check.Error(t, err, ErrRecycled, "")
	for _, lease := range []Lease{middle, newest} {
		_, err := Bytes(lease)
		check.Must(t, err)
	}
	if reused, _ := fillChunk(&p); reused != memory {
		t.Error("the oldest chunk's memory is not used again")
	}
}

func TestRecyclingGoesOnPastTheLimits(t *testing.T) {
	var p Pool
	memories := map[*byte]bool{}
	for range 2 * maxTracked {
		memory, lease := fillChunk(&p)
		memories[memory] = true
		RecycleBefore(lease)
	}
	if len(memories) != 2 {
		t.Errorf("%d chunks were made, where two take turns", len(memories))
	}
}

func TestChunksThatNobodyRecyclesAreForgottenButStayValid(t *testing.T) {
	var p Pool
	_, first := fillChunk(&p)
	var last Lease
	for range maxTrackedBytes / p.Size() {
		_, last = fillChunk(&p)
	}
	if got := len(p.tracked) * p.Size(); got != maxTrackedBytes {
		t.Errorf("the pool holds on to %d bytes", got)
	}
	RecycleBefore(last)
	_, err := Bytes(first)
	check.Must(t, err)
}
