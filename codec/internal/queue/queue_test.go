package queue

import (
	"slices"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	_ "harc/internal/testkit/seeded"
)

// Used as Huffman's algorithm uses them, all queues must agree with a sorted slice.
func TestQueuesPopInOrder(t *testing.T) {
	queues := []Queue{new(Sorted), new(Binary), new(FourWay), new(Pairing)}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 400).Draw(t, "size")
		weight := rapid.Uint64Range(1, 1<<rapid.IntRange(0, 33).Draw(t, "bits"))
		keys := make([]Key, size)
		for i := range keys {
			keys[i] = NewKey(weight.Draw(t, "weight"), i)
		}
		for _, q := range queues {
			q.Load(keys)
			model := slices.Sorted(slices.Values(keys))
			for node := size; len(model) > 1; node++ {
				if a, b := q.Pop(), q.Pop(); a != model[0] || b != model[1] {
					t.Fatalf("%T popped %x, %x; want %x, %x", q, a, b, model[0], model[1])
				}
				merged := NewKey(model[0].Weight()+model[1].Weight(), node)
				q.Push(merged)
				at, _ := slices.BinarySearch(model[2:], merged)
				model = slices.Insert(model[2:], at, merged)
			}
			if got := q.Pop(); got != model[0] {
				t.Fatalf("%T ends in %x, want %x", q, got, model[0])
			}
		}
	})
}

func TestFourWaySiblingsShareACacheLine(t *testing.T) {
	for _, size := range []int{1, 5, 60, 256, 1000, 70000} {
		var h FourWay
		h.Load(make([]Key, size))
		if address := uintptr(unsafe.Pointer(&h.keys[firstChild(fourWayRoot)])); address%32 != 0 {
			t.Errorf("with %d keys, siblings start at %#x", size, address)
		}
	}
}
