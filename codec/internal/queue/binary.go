package queue

// Binary is a binary heap.
type Binary struct {
	keys []Key // the children of i are 2i+1 and 2i+2
}

// Load implements Queue.
func (h *Binary) Load(keys []Key) {
	h.keys = append(h.keys[:0], keys...)
	for i := len(keys)/2 - 1; i >= 0; i-- {
		h.sink(i, h.keys[i])
	}
}

// Pop implements Queue.
func (h *Binary) Pop() Key {
	last := len(h.keys) - 1
	top, moved := h.keys[0], h.keys[last]
	h.keys = h.keys[:last]
	if last > 0 {
		h.sink(0, moved)
	}
	return top
}

// Push implements Queue.
func (h *Binary) Push(key Key) {
	i := len(h.keys)
	h.keys = append(h.keys, key)
	for ; i > 0 && key < h.keys[(i-1)/2]; i = (i - 1) / 2 {
		h.keys[i] = h.keys[(i-1)/2]
	}
	h.keys[i] = key
}

// sink places key at or below the vacant position i.
func (h *Binary) sink(i int, key Key) {
	keys := h.keys
	for child := 2*i + 1; child < len(keys); child = 2*i + 1 {
		if child+1 < len(keys) {
			child += less(keys[child+1], keys[child])
		}
		if key < keys[child] {
			break
		}
		keys[i] = keys[child]
		i = child
	}
	keys[i] = key
}

// less is a < b as a number. Choosing by arithmetic avoids a branch that
// would be mispredicted half the time.
func less(a, b Key) int {
	if a < b {
		return 1
	}
	return 0
}
