// Package hold keeps entries in memory, for work that needs to see them all before it starts.
package hold

import (
	"context"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/internal/chunk"
	"harc/archive/internal/core/load"
	"harc/internal/memory"
)

// A List is entries in memory, each as its pieces. Their content can be loaded in any order.
type List [][]entry.Piece

// Gather returns what to.Accept accepts of a source; it supplies to.Take itself.
// Content from a stream goes to the spill file. After an error, the list holds what came before.
func Gather(ctx context.Context, source entry.Source, to entry.Consumer, spill load.Spill) (List, error) {
	var list List
	var tally memory.Tally
	to.Take = func(p *entry.Piece) error {
		piece := *p
		if to.NoContent {
			piece.Span = load.Span{}
		}
		piece, err := Keep(&piece, spill)
		if err != nil {
			return err
		}
		tally.Add(entry.HeldSize(&p.Entry))
		if p.First {
			list = append(list, nil)
		}
		last := len(list) - 1
		list[last] = append(list[last], piece)
		return nil
	}
	err := source(ctx, to)
	return list, err
}

// Keep is Piece.Kept for a consumer that keeps every piece, so that the source may use the memory of earlier ones again.
func Keep(p *entry.Piece, spill load.Spill) (entry.Piece, error) {
	kept, err := p.Kept(spill)
	chunk.RecycleBefore(p.Lease)
	return kept, err
}

// Scan is a Source.
func (list List) Scan(ctx context.Context, to entry.Consumer) error {
	var copied []entry.Piece // A consumer may change what it is given.
	for _, pieces := range list {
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

// SpillSmallPieces moves each piece that is a small part of its section to the
// spill file. Loading those in another order would decode a section over and over.
func (list List) SpillSmallPieces(ctx context.Context, spill load.Spill) error {
	var loader load.Loader
	defer loader.Close()
	for _, pieces := range list {
		for i := range pieces {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := spillIfSmall(&pieces[i], &loader, spill); err != nil {
				return err
			}
		}
	}
	return nil
}

func spillIfSmall(p *entry.Piece, loader *load.Loader, spill load.Spill) error {
	// Decoding this much more than the piece is cheaper than a trip through a file.
	const tolerated = 64 << 10
	if int64(p.Footprint) <= 2*p.Length+tolerated {
		return nil
	}
	data, err := p.Load(loader)
	if err != nil {
		return damage.Blame(p.Path, err)
	}
	kept, err := spill(data)
	if err != nil {
		return err
	}
	p.Span = load.Span{Content: load.Readable(kept)}
	return nil
}
