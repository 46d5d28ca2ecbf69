package pipeline

import (
	"sync"

	"harc/internal/hugepage"
)

// Buffers lends byte slices to jobs. Unlike a sync.Pool it never drops one, and
// it lends the one returned last, so few are ever touched. The zero value is ready.
type Buffers struct {
	mu   sync.Mutex
	free [][]byte
}

// Get returns an empty slice with at least that capacity.
func (b *Buffers) Get(capacity int) []byte {
	b.mu.Lock()
	var buf []byte
	if last := len(b.free) - 1; last >= 0 {
		buf, b.free = b.free[last], b.free[:last]
	}
	b.mu.Unlock()
	return Reserve(buf, capacity)
}

// Put takes a slice back.
func (b *Buffers) Put(buf []byte) {
	if cap(buf) > 0 {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.free = append(b.free, buf)
	}
}

// Reserve returns buf emptied, or a new slice if buf has less than that
// capacity. Sizes go up in large steps, since a fresh buffer costs page faults.
func Reserve(buf []byte, capacity int) []byte {
	const small, step = 256 << 10, 2 << 20
	switch {
	case cap(buf) >= capacity:
		return buf[:0]
	case capacity <= small:
		return make([]byte, 0, max(capacity, min(4*cap(buf), small)))
	}
	return hugepage.Make[byte]((capacity + step - 1) / step * step)[:0]
}
