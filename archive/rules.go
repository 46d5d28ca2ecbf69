package archive

import (
	"fmt"

	"harc/archive/internal/nameset"
	"harc/format"
	"harc/internal/escape"
)

// What a path stands for, beyond the kinds of package nameset.
const (
	kindLink    = nameset.Leaf + iota // of either sort
	kindFile                          // a file that is being delivered
	kindDropped                       // a file that is not
)

var (
	errPieces   = fmt.Errorf("%w: parts of the file are missing or out of order", format.ErrDamaged)
	errNoTarget = fmt.Errorf("%w: it is a hard link to something other than an earlier file", format.ErrUnsafePath)
)

// treeRules checks that entries form a tree that is safe to build.
type treeRules struct{ names *nameset.Set }

func newTreeRules() treeRules { return treeRules{nameset.New(nil)} }

// admit takes in an entry, or says why it is refused.
func (t treeRules) admit(e *format.Entry) error {
	if e.Type == format.Hardlink && t.names.Kind(e.Target) < kindFile {
		return fmt.Errorf("%w (%s)", errNoTarget, escape.Name(e.Target))
	}
	return t.admitName(e)
}

// admitName is admit without a look at a hard link's target.
func (t treeRules) admitName(e *format.Entry) error {
	if err := t.names.Add(e.Path, kindOf(e)); err != nil {
		return fmt.Errorf("%w: %w", format.ErrUnsafePath, err)
	}
	return nil
}

func kindOf(e *format.Entry) nameset.Kind {
	switch e.Type {
	case format.Folder:
		return nameset.Folder
	case format.File:
		return kindFile
	}
	return kindLink
}

// A partOrder checks that the parts of each file follow one another without gaps.
type partOrder struct {
	open   *format.Part // the latest part, if more must follow
	offset int64        // of its section
}

// next takes the next part. It reports whether that starts an entry, and the
// faults that it reveals: in the file before, in its own, or both.
func (o *partOrder) next(p *format.Part, offset int64) (starts bool, faults []*format.Error) {
	before := o.open
	starts = before == nil || !p.Equal(&before.Entry) || p.Offset < before.End() || p.Size() > before.Size()
	if starts {
		faults = o.end()
	}
	if starts && p.Offset > 0 || !starts && p.Offset != before.End() {
		faults = append(faults, &format.Error{Offset: offset, Path: p.Path, Err: errPieces})
	}
	if o.open, o.offset = nil, offset; p.Rest > 0 {
		o.open = p
	}
	return starts, faults
}

// end returns the fault, if any, of there being no further part.
func (o *partOrder) end() []*format.Error {
	if o.open == nil {
		return nil
	}
	return []*format.Error{{Offset: o.offset, Path: o.open.Path, Err: errPieces}}
}
