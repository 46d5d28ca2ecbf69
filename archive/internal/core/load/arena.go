package load

import "harc/archive/internal/core/internal/chunk"

// An Arena is a source's memory for content that it has to read from a stream
// before any worker asks for it. The memory is used again once the work on later
// content is complete. The zero value is ready.
type Arena struct{ pool chunk.Pool }

// Allocate returns room for length bytes, and the span that they will be.
func (a *Arena) Allocate(length int) ([]byte, Span) {
	room, lease, at := a.pool.Allocate(length)
	return room, Span{Content: resident{lease}, At: int64(at), Footprint: a.pool.Size(), Lease: lease}
}

// Resident reports whether the span's bytes lie in an Arena as they are. Loading
// them then copies nothing, and they stay valid until their job is committed.
func (s Span) Resident() bool {
	_, ok := s.Content.(resident)
	return ok
}

type resident struct{ lease chunk.Lease }

func (r resident) Load(_ *Loader, _ []byte, at int64, length int) ([]byte, error) {
	data, err := chunk.Bytes(r.lease)
	if err != nil {
		return nil, err
	}
	return data[at:][:length], nil
}

func (r resident) Keep(spill Spill, at int64, length int) (Span, error) {
	data, err := r.Load(nil, nil, at, length)
	if err != nil {
		return Span{}, err
	}
	kept, err := spill(data)
	return Span{Content: Readable(kept)}, err
}
