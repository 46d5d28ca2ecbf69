package driver

import (
	"io"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
)

// Pour reads the rest of p's file from r into the arena, and passes it to take in pieces.
//
// If r fails, the last piece stands for all that is missing, and has the error
// that explain makes of the failure. Pour returns that as lost, and an error of take as err.
func Pour(
	arena *load.Arena, p entry.Piece, r io.Reader, explain func(error) error, take func(*entry.Piece) error,
) (lost, err error) {
	for p.Rest > 0 {
		var room []byte
		p.Advance(0, min(p.Rest, entry.StreamCut))
		room, p.Span = arena.Allocate(int(p.Length))
		if _, err := io.ReadFull(r, room); err != nil {
			lost = explain(err)
			p.Err = lost
			p.Span = load.Span{}
			p.Length += p.Rest
			p.Rest = 0
		}
		if err := take(&p); err != nil {
			return lost, err
		}
		p.Stored = 0 // The first piece has counted it all.
	}
	return lost, nil
}
