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
func (s *Spares[T]) Get() []T {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.free) == 0 {
		return nil
	}
	last := len(s.free) - 1
	spare := s.free[last]
	s.free = s.free[:last]
	return spare
}

// Put takes a slice back.
func (s *Spares[T]) Put(spare []T) {
	if cap(spare) == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, spare[:0])
}

// Buffers are spare byte slices.
type Buffers struct{ Spares[byte] }

// Get returns an empty slice with at least that capacity.
func (b *Buffers) Get(capacity int) []byte { return hugepage.Reserve(b.Spares.Get(), capacity) }
