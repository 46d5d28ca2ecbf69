package queue

import (
	"math/bits"
	"slices"
)

// Sorted is two sorted lists: the loaded keys and the pushed ones. It needs
// keys to be pushed in rising order, which is how Huffman's algorithm makes
// them, and so takes constant time per operation.
type Sorted struct {
	loaded, pushed         []Key // each ends in none
	nextLoaded, nextPushed int
}

// Load implements Queue.
func (q *Sorted) Load(keys []Key) {
	q.loaded = append(append(q.loaded[:0], keys...), none)
	q.pushed = append(q.pushed[:0], none)
	q.nextLoaded, q.nextPushed = 0, 0
	if len(keys) > few {
		slices.Sort(q.loaded)
	} else {
		sortFew(q.loaded, keys)
	}
}

// Pop implements Queue.
func (q *Sorted) Pop() Key {
	a, b := q.loaded[q.nextLoaded], q.pushed[q.nextPushed]
	fromLoaded := less(a, b)
	q.nextLoaded += fromLoaded
	q.nextPushed += 1 - fromLoaded
	return min(a, b)
}

// Push implements Queue.
func (q *Sorted) Push(key Key) {
	q.pushed[len(q.pushed)-1] = key
	q.pushed = append(q.pushed, none)
}

// few is enough for the codes of package learn.
const few = 512

// sortFew sorts up to few keys into dst. A counting sort by rough weight
// leaves so little out of place that an insertion sort finishes almost
// without a mispredicted branch.
func sortFew(dst, keys []Key) {
	var (
		classes [few]uint8
		starts  [256]uint16
		top     uint8
	)
	for i, key := range keys {
		class := weightClass(key.Weight())
		classes[i%few] = class
		starts[class]++
		top = max(top, class)
	}
	var sum uint16
	for class := range int(top) + 1 {
		starts[class], sum = sum, sum+starts[class]
	}
	for i, key := range keys {
		start := &starts[classes[i%few]]
		dst[*start] = key
		*start++
	}
	for i := 1; i < len(keys); i++ {
		key, j := dst[i], i
		for ; j > 0 && key < dst[j-1]; j-- {
			dst[j] = dst[j-1]
		}
		dst[j] = key
	}
}

// weightClass rounds a weight to five significant bits, keeping the order.
func weightClass(weight uint64) uint8 {
	exponent := bits.Len64(weight|16) - 5
	return uint8(min(exponent<<4+int(weight>>(exponent&63)), 255))
}
