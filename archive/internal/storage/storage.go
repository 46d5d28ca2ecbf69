// Package storage is the layer of bytes. It knows where an archive is kept, and nothing of what is in it.
//
// A kind of storage implements Blob to be read, and Destination to be written.
// The packages below this one work on top of any kind.
package storage

import (
	"context"
	"io"

	"harc/internal/disk"
)

// A Reader reads bytes of a known size at any offset.
type Reader interface {
	io.ReaderAt
	Size() int64
}

// FromStart returns a stream of all the bytes of r.
func FromStart(r Reader) *io.SectionReader { return io.NewSectionReader(r, 0, r.Size()) }

// A Blob is stored bytes that can be read at any offset.
type Blob interface {
	Reader
	// Sibling opens another blob in the same place, such as a parity file. It fails
	// with fs.ErrNotExist if there is none, or if this blob has no name.
	Sibling(name Naming) (Blob, error)
	// Close releases what this package has opened. Nothing was written, so nothing can fail.
	Close()
}

// A Naming makes the name of a sibling from that of the archive.
type Naming func(archive string) string

// A Destination is where an archive goes.
type Destination interface {
	// Write has fill write the archive. Where the kind of storage allows it, the archive appears only if fill succeeds.
	Write(ctx context.Context, fill func(Draft) error) error
}

// A Draft is an archive while it is being written.
type Draft interface {
	io.Writer
	// Size returns the bytes so far.
	Size() int64
	// Own returns the files on disk that belong to the archive, and so must not be packed into it.
	Own() disk.OwnFiles
}

// A Revisable is a Draft that nobody sees yet, so that it can be read back and changed.
type Revisable interface {
	Draft
	io.ReaderAt
	io.WriterAt
	// Rewind takes back the last bytes. At least as many must be written again.
	Rewind(bytes int64)
	// StartOver makes the draft empty, and drops its siblings. What it held can be read until fill returns.
	StartOver() (Reader, error)
	// ReadBack returns the draft and its siblings as the storage has really got them. It is valid until fill returns.
	ReadBack() (Blob, error)
	// CheckSibling fails if something is in the way of a sibling, so that this is known before the work.
	CheckSibling(name Naming) error
	// AddSibling starts another file in the same place, which appears together with the archive.
	AddSibling(name Naming) (io.Writer, error)
	// DropSiblings gives up those that were added, so that the archive appears alone.
	DropSiblings()
}
