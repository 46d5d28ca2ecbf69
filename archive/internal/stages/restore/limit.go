package restore

import (
	"context"
	"fmt"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
)

// charge counts more bytes of the file at path against MaxSize.
func (p *placer) charge(path string, size int64) error {
	if p.MaxSize > 0 && size > p.MaxSize-p.size {
		tooLarge := fmt.Errorf("%w of %d bytes", problem.ErrTooLarge, p.MaxSize)
		return &problem.FileError{Path: path, Err: tooLarge}
	}
	p.size += size
	return nil
}

// chargeGrowth returns a source that also charges what a file grows by after it was placed.
func (p *placer) chargeGrowth(source entry.Source) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		var charged int64 // for the current file
		upstream := to
		upstream.Take = func(piece *entry.Piece) error {
			if piece.First {
				charged = piece.Size()
			}
			growth := max(piece.Size()-charged, 0)
			charged += growth
			if err := p.charge(piece.Path, growth); err != nil {
				return err
			}
			return to.Take(piece)
		}
		return source(ctx, upstream)
	}
}
