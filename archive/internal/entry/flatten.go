package entry

import (
	"context"
	"fmt"
)

// Flatten adapts a source to formats that have no holes, and that state a file's
// size before its content. Holes become zeros, and a file keeps its first size.
func Flatten(source Source) Source {
	return func(ctx context.Context, to Consumer) error {
		var flat Piece
		fill := func(count int64) error {
			for ; count > 0; count -= flat.Length {
				flat.Advance(0, min(count, ChunkSize))
				flat.Span = Span{Content: zeros{}}
				if err := to.Take(&flat); err != nil {
					return err
				}
			}
			return nil
		}
		outer := to
		outer.Take = func(p *Piece) error {
			if p.First {
				flat = p.Unstarted()
			}
			if p.Hole > 0 {
				to.Report.RemarkOnce(p.Path, "holes are written out as zeros")
			}
			if err := fill(p.Hole); err != nil {
				return err
			}
			if p.Length > 0 || flat.Size() == 0 {
				flat.Advance(0, p.Length)
				flat.Span, flat.Err = p.Span, p.Err
				if err := to.Take(&flat); err != nil {
					return err
				}
			}
			if !p.Last() || flat.Last() {
				return nil
			}
			to.Report.Warn(&FileError{p.Path, fmt.Errorf("%w when it was packed, and is filled up with %d zeros", ErrChanged, flat.Rest)})
			return fill(flat.Rest)
		}
		return source(ctx, outer)
	}
}
