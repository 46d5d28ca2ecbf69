package driver

import (
	"context"
	"fmt"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
)

// Flatten adapts a source to formats that have no holes, and that state a file's
// size before its content. Holes become zeros, and a file keeps its first size.
func Flatten(source entry.Source) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		upstream := to
		upstream.Take = (&flattener{to: to}).take
		return source(ctx, upstream)
	}
}

type flattener struct {
	to   entry.Consumer
	flat entry.Piece // the latest that was passed on
}

func (f *flattener) take(p *entry.Piece) error {
	if p.First {
		f.flat = p.Unstarted()
	}
	if p.Hole > 0 {
		f.to.Report.RemarkOnce(p.Path, "holes are written out as zeros")
	}
	if err := f.passZeros(p.Hole); err != nil {
		return err
	}
	isEmptyEntry := f.flat.Size() == 0
	if p.Length > 0 || isEmptyEntry {
		f.flat.Err = p.Err
		if err := f.pass(p.Span, p.Length); err != nil {
			return err
		}
	}
	if p.Last() && !f.flat.Last() {
		return f.fillUp()
	}
	return nil
}

// fillUp completes a file that has ended before the size which its first piece stated.
func (f *flattener) fillUp() error {
	shrank := fmt.Errorf("%w when it was packed, and is filled up with %d zeros", problem.ErrChanged, f.flat.Rest)
	f.to.Report.Warn(&problem.FileError{Path: f.flat.Path, Err: shrank})
	return f.passZeros(f.flat.Rest)
}

func (f *flattener) pass(span load.Span, length int64) error {
	f.flat.Advance(0, length)
	f.flat.Span = span
	return f.to.Take(&f.flat)
}

func (f *flattener) passZeros(count int64) error {
	for count > 0 {
		length := min(count, entry.StreamCut)
		if err := f.pass(load.Span{Content: load.Zeros{}}, length); err != nil {
			return err
		}
		count -= length
	}
	return nil
}
