package entry

import (
	"io/fs"

	"harc/codec"
	"harc/format"
)

// Listed is an entry with the sums of its pieces. It is converted to archive.Entry, which explains it.
type Listed struct {
	format.Entry
	Size, Stored          int64
	Method                codec.Method
	ForeignMethod, CopyOf string
	Encrypted             bool
}

// Add counts the next piece of an entry.
func (e *Listed) Add(p *Piece) {
	if p.First {
		*e = Listed{Entry: p.Entry, Method: codec.Store, CopyOf: p.CopyOf, Encrypted: p.Encrypted}
	}
	e.Size = p.Size()
	e.Stored += p.Stored
	if p.Method != codec.Store {
		e.Method = p.Method
	}
	if p.ForeignMethod != "" {
		e.ForeignMethod = p.ForeignMethod
	}
}

// FileMode returns the mode with the bits of the type.
func (e Listed) FileMode() fs.FileMode { return FileMode(&e.Entry) }
