package walk

import (
	"cmp"
	"math"

	"harc/archive/internal/core/load"
	"harc/internal/disk"
)

// minSparse is the least size at which a hole is worth looking for.
const minSparse = 8 << 10

// A layout says where the content of a file is. Making one reads no ordinary
// file, so what goes into which section never depends on the workers.
type layout struct {
	size int64
	// At most one of these two is set.
	file      *file
	stretches []stretch

	sparse disk.File // open only to ask for holes; nil if none are looked for
	// grid, if above 0, makes data start and end at multiples of it. A copy of a sparse file may have its holes
	// elsewhere. So for a reproducible archive whole pieces are read, and the sink makes holes of those that are all zeros.
	grid int64
}

func (l *layout) close() {
	if l.sparse != nil {
		disk.Release(l.sparse)
	}
}

func (d *describer) layOut(f *found) (l layout, err error) {
	l.size = f.info.Size
	if d.to.NoContent {
		return l, nil
	}
	if mayHideSize(f.info) {
		return d.readUnsized(f)
	}
	l.file = &file{tree: d.Tree, origin: f.origin, rel: f.rel, id: f.info.ID, size: l.size, modTime: f.info.ModTime}
	findHoles := f.info.Sparse
	if d.Reproducible {
		l.grid = d.to.PieceSize
		isCut := l.grid > 0 && l.size > l.grid
		findHoles = findHoles && isCut
	}
	if findHoles {
		l.sparse, err = d.open(f)
	}
	return l, err
}

// takePieces passes on the pieces of the current entry.
func (d *describer) takePieces(l *layout) error {
	switch {
	case l.file != nil:
		return d.takeFile(l)
	case l.stretches != nil:
		return d.takeStretches(l.stretches)
	}
	return d.to.Take(&d.piece)
}

func (d *describer) takeStretches(stretches []stretch) error {
	p := &d.piece
	*p = p.Unstarted()
	for _, s := range stretches {
		p.Advance(0, s.length)
		p.Span = load.Span{Content: s.content}
		if err := d.to.Take(p); err != nil {
			return err
		}
	}
	return nil
}

// takeFile cuts a file at its holes and into pieces. If it ends in a hole, the last piece is empty.
func (d *describer) takeFile(l *layout) error {
	p := &d.piece
	*p = p.Unstarted()
	longest := cmp.Or(d.to.PieceSize, math.MaxInt64)
	var dataEnd int64
	for p.Rest > 0 {
		start := p.End()
		if start >= dataEnd {
			start, dataEnd = l.nextData(start)
		}
		hole := start - p.End()
		p.Advance(hole, min(dataEnd-start, longest))
		p.Span = load.Span{}
		// A first piece has content even if it is empty, since loading that checks the file.
		if p.Length > 0 || p.First {
			p.Span = load.Span{Content: l.file, At: start}
		}
		if err := d.to.Take(p); err != nil {
			return err
		}
	}
	return nil
}

// nextData returns the first range from offset on that must be read.
func (l *layout) nextData(offset int64) (start, end int64) {
	if l.sparse == nil {
		return offset, l.size
	}
	start, end = l.sparse.NextData(offset, l.size)
	if l.grid > 0 && start < l.size {
		start -= start % l.grid
		end = start + min(l.grid, l.size-start)
	}
	return start, end
}
