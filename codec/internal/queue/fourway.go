package queue

// FourWay is a heap with four children per node. With the root at index 3,
// siblings start at a multiple of four: 32 aligned bytes in one cache line.
type FourWay struct {
	keys []Key // filled with none from end on, so every family is complete
	end  int
}

const fourWayRoot = 3

func firstChild(i int) int { return 4*i - 8 }
func parent(i int) int     { return i/4 + 2 }

// Load implements Queue.
func (h *FourWay) Load(keys []Key) {
	h.end = fourWayRoot + len(keys)
	if cap(h.keys) < h.end+4 {
		// Go aligns an allocation whose size is a power of two to that size, up to a page.
		size := 8
		for size < h.end+4 {
			size *= 2
		}
		h.keys = make([]Key, size)
	}
	h.keys = h.keys[:h.end+4]
	copy(h.keys[fourWayRoot:], keys)
	copy(h.keys[h.end:], []Key{none, none, none, none})
	for i := parent(h.end - 1); i >= fourWayRoot; i-- {
		h.sink(i, h.keys[i])
	}
}

// Pop implements Queue.
func (h *FourWay) Pop() Key {
	h.end--
	top, moved := h.keys[fourWayRoot], h.keys[h.end]
	h.keys[h.end] = none
	if h.end > fourWayRoot {
		h.sink(fourWayRoot, moved)
	}
	return top
}

// Push implements Queue.
func (h *FourWay) Push(key Key) {
	i := h.end
	h.end++
	for ; i > fourWayRoot && key < h.keys[parent(i)]; i = parent(i) {
		h.keys[i] = h.keys[parent(i)]
	}
	h.keys[i] = key
}

// sink places key at or below the vacant position i.
func (h *FourWay) sink(i int, key Key) {
	for first := firstChild(i); first < h.end; first = firstChild(i) {
		family := (*[4]Key)(h.keys[first:])
		left, right := min(family[0], family[1]), min(family[2], family[3])
		least := min(left, right)
		if key < least {
			break
		}
		pair := 2 * less(right, left)
		child := first + pair + less(least, family[pair&2])
		h.keys[i] = least
		i = child
	}
	h.keys[i] = key
}
