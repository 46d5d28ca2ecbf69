package walk

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/internal/disk"
)

// minSparse is the least size at which a hole is worth looking for.
const minSparse = 8 << 10

// maxUnsized bounds a file that does not tell its size. Some under /proc never end.
const maxUnsized = 1 << 30

// A layout says where the content of a file is. It reads no ordinary file, so
// what goes into which section never depends on the workers.
type layout struct {
	size    int64
	content load.Content
	sparse  disk.File     // open only to ask for holes
	spilled []entry.Piece // the stretches of a file that had to be read at once
}

func (l *layout) close() {
	if l.sparse != nil {
		disk.Release(l.sparse)
	}
}

func (d *describer) layOut(f *found) (l layout, err error) {
	l.size = f.info.Size
	switch {
	case d.to.NoContent:
		return l, nil
	case l.size == 0 || f.info.Sparse && l.size < minSparse:
		return d.readUnsized(f)
	case f.info.Sparse && (!d.Reproducible || d.to.PieceSize > 0 && l.size > d.to.PieceSize):
		l.sparse, err = d.open(f)
	}
	l.content = &file{tree: d.Tree, origin: f.origin, rel: f.rel, id: f.info.ID, size: l.size, modTime: f.info.ModTime}
	return l, err
}

// readUnsized reads a file to its end. Those under /proc, /sys and some network
// mounts take no room, and state a size of 0 or one that is made up.
func (d *describer) readUnsized(f *found) (l layout, err error) {
	file, err := d.open(f)
	if err != nil {
		return l, err
	}
	defer disk.Release(file)
	if d.scratch == nil {
		d.scratch = make([]byte, 64<<10)
	}
	for l.size <= maxUnsized {
		n, readErr := file.ReadAt(d.scratch, l.size)
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return l, readErr
		}
		if n > 0 {
			content, err := d.keep(d.scratch[:n], readErr != nil && l.size == 0)
			if err != nil {
				return l, err
			}
			stretch := entry.Piece{Span: load.Span{Content: content}}
			stretch.Length, l.size = int64(n), l.size+int64(n)
			l.spilled = append(l.spilled, stretch)
		}
		if readErr != nil {
			return l, nil
		}
	}
	return l, fmt.Errorf("it states no size, and goes on for more than %d MiB", maxUnsized>>20)
}

// keep holds a short file in memory, and a longer one in the spill file.
func (d *describer) keep(data []byte, whole bool) (load.Content, error) {
	if whole && len(data) < minSparse {
		return load.Readable(strings.NewReader(string(data))), nil
	}
	kept, err := d.Spill(data)
	return load.Readable(kept), err
}

// takePieces cuts the current entry at its holes and into pieces. If it ends in
// a hole, the last piece is empty.
func (d *describer) takePieces(l *layout) error {
	p := &d.piece
	if l.content == nil && l.spilled == nil {
		return d.to.Take(p)
	}
	*p = p.Unstarted()
	for _, stretch := range l.spilled {
		p.Advance(0, stretch.Length)
		p.Span = stretch.Span
		if err := d.to.Take(p); err != nil {
			return err
		}
	}
	longest := cmp.Or(d.to.PieceSize, math.MaxInt64)
	for dataEnd := int64(0); p.Rest > 0; {
		start := p.End()
		if start >= dataEnd {
			start, dataEnd = l.nextData(start, d.Reproducible, longest)
		}
		p.Advance(start-p.End(), min(dataEnd-start, longest))
		if p.Span = (load.Span{Content: l.content, At: start}); p.Length == 0 && !p.First {
			p.Span = load.Span{}
		}
		if err := d.to.Take(p); err != nil {
			return err
		}
	}
	return nil
}

// nextData returns the first stretch from offset on that must be read.
func (l *layout) nextData(offset int64, reproducible bool, grid int64) (start, end int64) {
	if l.sparse == nil {
		return offset, l.size
	}
	start, end = l.sparse.NextData(offset, l.size)
	// A copy may have its holes elsewhere. So whole sections are read, and the
	// sink makes holes of those that are all zeros.
	if reproducible && start < l.size {
		start -= start % grid
		end = start + min(grid, l.size-start)
	}
	return start, end
}
