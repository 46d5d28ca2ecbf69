package pipeline

import (
	"sync"

	"harc/internal/hugepage"
)

// Spares holds slices for reuse, since fresh memory costs page faults. Unlike a
// sync.Pool it never drops one, and it lends the one returned last, so few are
// ever touched. The zero value is ready.
type Spares[T any] struct {
	mu   sync.Mutex
	free [][]T
}

// Get returns an empty slice, which may be nil.
func (s *Spares[T]) Get() (spare []T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.free) - 1; last >= 0 {
		spare, s.free = s.free[last], s.free[:last]
	}
	return spare
}

// Put takes a slice back.
func (s *Spares[T]) Put(spare []T) {
	if cap(spare) > 0 {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.free = append(s.free, spare[:0])
	}
}

// Buffers are spare byte slices.
type Buffers struct{ Spares[byte] }

// Get returns an empty slice with at least that capacity.
func (b *Buffers) Get(capacity int) []byte { return Reserve(b.Spares.Get(), capacity) }

// Reserve returns buf emptied, or a new slice if buf has less than that
// capacity. Sizes go up in large steps, so that few are ever made.
func Reserve(buf []byte, capacity int) []byte {
	const small, step = 128 << 10, 2 << 20
	switch {
	case cap(buf) >= capacity:
		return buf[:0]
	case capacity <= small:
		return make([]byte, 0, max(capacity, min(4*cap(buf), small)))
	}
	return hugepage.Make[byte]((capacity + step - 1) / step * step)[:0]
}
