package entry

import (
	"cmp"
	"context"
	"io"
)

// A Shelf keeps bytes in a temporary file, and returns the way back to them.
type Shelf func(data []byte) (io.ReaderAt, error)

// Fleeting is Content from a stream, which is gone soon after its piece has passed.
type Fleeting interface {
	// Keep returns a span with the same bytes that lasts.
	Keep(shelf Shelf, at int64, length int) (Span, error)
}

// Kept returns the piece in a form that can be loaded at any later time.
func (p Piece) Kept(shelf Shelf) (_ Piece, err error) {
	if fleeting, ok := p.Content.(Fleeting); ok && p.Chunk != nil {
		p.Span, err = fleeting.Keep(shelf, p.At, int(p.Length))
	}
	return p, err
}

// Held is entries in memory, each as its pieces.
type Held [][]Piece

// Hold gathers what to.Accept accepts of a source. It supplies to.Take.
func Hold(ctx context.Context, source Source, to Consumer, shelf Shelf) (held Held, err error) {
	to.Take = func(p *Piece) (err error) {
		kept := *p
		if to.NoContent {
			kept.Span = Span{}
		} else if kept, err = p.Kept(shelf); err != nil {
			return err
		}
		if p.First {
			held = append(held, nil)
		}
		held[len(held)-1] = append(held[len(held)-1], kept)
		p.Chunk.RecycleOlder()
		return nil
	}
	err = source(ctx, to)
	return held, err
}

// Scan is a Source.
func (h Held) Scan(ctx context.Context, to Consumer) error {
	var copied []Piece // a consumer may change what it is given
	for _, pieces := range h {
		if err := ctx.Err(); err != nil {
			return err
		}
		copied = append(copied[:0], pieces...)
		if _, err := to.Offer(copied...); err != nil {
			return err
		}
	}
	return nil
}

// Loosen moves to the shelf each piece that is a small part of its section.
// Loading those in another order would decode a section over and over.
func (h Held) Loosen(ctx context.Context, shelf Shelf) error {
	var loader Loader
	defer loader.Close()
	for _, pieces := range h {
		for i := range pieces {
			p := &pieces[i]
			if int64(p.Bulk) <= 2*p.Length+64<<10 {
				continue
			}
			data, err := loader.Load(p, nil)
			if err = cmp.Or(Blame(p.Path, err), ctx.Err()); err != nil {
				return err
			}
			kept, err := shelf(data)
			if err != nil {
				return err
			}
			p.Span = Span{Content: Readable(kept)}
		}
	}
	return nil
}
