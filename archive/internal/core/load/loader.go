package load

import (
	"harc/archive/internal/core/internal/chunk"
	"harc/internal/hugepage"
)

// A Loader loads content on one goroutine. The zero value is ready.
type Loader struct {
	room   []byte
	spare  []byte   // left by the latest Shared, for the next
	held   releaser // the Shared that is in use
	states []State
	lease  chunk.Lease // of the latest span that had one
}

// Load returns length bytes of a span. They are valid until l is used again.
func (l *Loader) Load(s Span, length int64) ([]byte, error) { return l.load(s, nil, int(length)) }

// Fill is Load into dst. It returns how many bytes it got, which may be some even with an error.
func (l *Loader) Fill(dst []byte, s Span) (int, error) {
	data, err := l.load(s, dst, len(dst))
	liesElsewhere := len(data) > 0 && &data[0] != &dst[0]
	if liesElsewhere {
		copy(dst, data)
	}
	return len(data), err
}

func (l *Loader) load(s Span, dst []byte, length int) ([]byte, error) {
	if s.Content == nil {
		return nil, nil
	}
	if s.Lease != (chunk.Lease{}) {
		l.lease = s.Lease
	}
	return s.Content.Load(l, dst, s.At, length)
}

// Close gives up all that the loader has open. It stays usable.
func (l *Loader) Close() {
	l.releaseShared()
	for _, state := range l.states {
		state.Close()
	}
}

// Room returns length bytes of dst or, if that is nil, of the loader's own memory.
func (l *Loader) Room(dst []byte, length int) []byte {
	if dst == nil {
		l.room = hugepage.Reserve(l.room, length)
		dst = l.room
	}
	return dst[:length]
}

// State is what a source keeps on a worker from one load to the next, such as a decoder's tables.
type State interface {
	// Close gives up what is open. The state must stay usable.
	Close()
}

// Local returns the loader's state of the type T, which starts as the zero value.
func Local[T any, Pointer interface {
	*T
	State
}](l *Loader) Pointer {
	for _, state := range l.states {
		if own, ok := state.(Pointer); ok {
			return own
		}
	}
	own := Pointer(new(T))
	l.states = append(l.states, own)
	return own
}
