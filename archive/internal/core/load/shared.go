package load

import (
	"sync"

	"harc/internal/hugepage"
)

// Shared is something costly, such as an open file or a decoded section. It is
// reference-counted, and each Loader holds at most one. So consecutive pieces find
// it ready on any worker, and there are never more of them than workers.
type Shared[T any] struct {
	mu    sync.Mutex
	users int
	maker Maker[T]
	value T
	err   error
}

// A Maker makes the value of a Shared for its first user, and unmakes it after its last.
type Maker[T any] interface {
	Make(*Loader) (T, error)
	Unmake(*Loader, T)
}

type releaser interface{ release(*Loader) }

// Use returns the value, which is valid until l uses another Shared or is closed.
func (s *Shared[T]) Use(l *Loader, maker Maker[T]) (T, error) {
	if l.held == s {
		return s.value, s.err
	}
	l.releaseShared()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users == 0 {
		s.maker = maker
		s.value, s.err = maker.Make(l)
	}
	s.users++
	l.held = s
	return s.value, s.err
}

func (s *Shared[T]) release(l *Loader) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.users--
	if s.users == 0 && s.err == nil {
		s.maker.Unmake(l, s.value)
		var none T
		s.value = none
	}
}

func (l *Loader) releaseShared() {
	if l.held != nil {
		l.held.release(l)
		l.held = nil
	}
}

// TakeSpare returns an empty slice with that capacity, for the value of a Shared.
func (l *Loader) TakeSpare(capacity int) []byte {
	buf := hugepage.Reserve(l.spare, capacity)
	l.spare = nil
	return buf
}

// GiveSpare takes such memory back.
func (l *Loader) GiveSpare(buf []byte) {
	if cap(buf) > cap(l.spare) {
		l.spare = buf
	}
}
