package entry

import (
	"cmp"
	"io/fs"

	"harc/codec"
	"harc/format"
)

// Listed is the twin of archive.Entry: an entry with the sums of its pieces.
type Listed struct {
	format.Entry
	Size, Stored          int64
	Method                codec.Method
	ForeignMethod, CopyOf string
}

// Add counts the next piece of an entry.
func (e *Listed) Add(p *Piece) {
	if p.First {
		*e = Listed{Entry: p.Entry, Method: codec.Store, CopyOf: p.CopyOf}
	}
	e.Size, e.Stored, e.ForeignMethod = p.Size(), e.Stored+p.Stored, cmp.Or(p.Foreign, e.ForeignMethod)
	if p.Method != codec.Store {
		e.Method = p.Method
	}
}

// FileMode returns the mode with the bits of the type.
func (e Listed) FileMode() fs.FileMode { return FileMode(&e.Entry) }
