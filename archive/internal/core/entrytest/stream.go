package entrytest

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
)

// Streamed returns a source with the same entries, whose content lies in an Arena, as that of a stream does.
func Streamed(source entry.Source) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		var arena load.Arena
		var loader load.Loader
		defer loader.Close()
		upstream := to
		upstream.Take = func(p *entry.Piece) error {
			if p.Length == 0 || p.Err != nil {
				return to.Take(p)
			}
			room, span := arena.Allocate(int(p.Length))
			if _, err := loader.Fill(room, p.Span); err != nil {
				return err
			}
			p.Span = span
			return to.Take(p)
		}
		return source(ctx, upstream)
	}
}

// Failing is Content that gives Data, which may be nil, and Err.
type Failing struct {
	Data []byte
	Err  error
}

// Load implements load.Content.
func (f *Failing) Load(*load.Loader, []byte, int64, int) ([]byte, error) { return f.Data, f.Err }
