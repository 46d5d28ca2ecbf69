// Package entry is the vocabulary that the stages of package archive share.
//
// Every command moves entries from a source to a sink. An entry travels as one
// or more pieces. A piece does not carry its bytes but says how to get them, so
// that whichever worker needs them can read or decode them, straight to where
// they are used.
package entry

import (
	"context"
	"io/fs"

	"harc/codec"
	"harc/format"
)

// A Piece is a stretch of a file, or all of any other entry. Its type is never
// format.Copy: a copy is a file with CopyOf set.
type Piece struct {
	format.Part
	Span
	First bool // it starts its entry
	// Err is why the piece has no content. Loading it gives this error.
	Err error

	// CopyOf names an earlier file that has the same content.
	CopyOf string
	// LinkOf names the file of a hard link that comes as a file itself.
	LinkOf string
	// Replaces says that an earlier entry of this path was delivered, and no longer counts.
	Replaces bool
	// Implied marks a folder that comes only because something in it is selected.
	Implied bool
	// Run, if not nil, keeps the piece together with its neighbours of the same Run.
	Run *Run

	Packing
}

// Packing says how a piece is stored in the archive that it comes from.
type Packing struct {
	Position int64 // of its harc section
	Stored   int64
	Method   codec.Method
	Foreign  string // the name of the method, in a tar or zip
}

// A Run is a series of files that gain from sharing sections of a certain size.
type Run struct{ SectionSize int64 }

// Last reports whether the piece ends its entry.
func (p *Piece) Last() bool { return p.Rest == 0 }

// MinCut is the size up to which a source never cuts a file that it has announced as one piece.
const MinCut = 32 << 10

// MayBeCut reports, of the piece that Accept gets, whether its file may come in several.
func (p *Piece) MayBeCut() bool { return p.Size() > MinCut || p.Offset > 0 || p.Rest > 0 }

// Whole returns the only piece of an entry whose content has that size.
func Whole(e format.Entry, size int64) Piece {
	return Piece{Part: format.Part{Entry: e, Length: size}, First: true, Packing: Packing{Method: codec.Store}}
}

// Advance turns p into the piece that follows it: a hole, and then length bytes.
func (p *Piece) Advance(hole, length int64) {
	p.First, p.Offset = p.First && p.End() == 0, p.End()
	p.Hole, p.Length, p.Rest = hole, length, p.Rest-hole-length
}

// Unstarted returns p with all of its file still ahead, for Advance.
func (p Piece) Unstarted() Piece {
	p.Offset, p.Hole, p.Length, p.Rest = 0, 0, 0, p.Size()
	return p
}

// A Source offers its entries to a Consumer, in order.
type Source func(ctx context.Context, to Consumer) error

// A Consumer takes entries. The pieces that it gets are valid during the call only.
type Consumer struct {
	// Accept is asked about every entry. Of first, only the entry and its size count.
	Accept func(first *Piece) (bool, error)
	// Take gets each piece of an entry that was accepted.
	Take func(*Piece) error
	// Report gets the source's warnings and faults.
	Report *Report

	// NoContent says that no piece will be loaded.
	NoContent bool
	// NoLinks asks for each hard link as a file with content.
	NoLinks bool
	// PieceSize, if above 0, is the longest piece that a source should cut if it has the choice.
	PieceSize int64
	// Wanted, if not nil, lets a source pass over entries whose paths all lie from low to high.
	Wanted func(low, high string) bool
}

// AcceptAll is the Accept of a consumer that declines nothing.
func AcceptAll(*Piece) (bool, error) { return true, nil }

// Offer passes on an entry that is complete in pieces, and reports whether it was accepted.
func (c *Consumer) Offer(pieces ...Piece) (bool, error) {
	if ok, err := c.Accept(&pieces[0]); err != nil || !ok {
		return false, err
	}
	for i := range pieces {
		if err := c.Take(&pieces[i]); err != nil {
			return false, err
		}
	}
	return true, nil
}

// An Archive is a source whose entries have not yet been checked against each other.
type Archive interface {
	Scan(ctx context.Context, to Consumer) error
	Traits() Traits
	// Position returns how many bytes the latest scan has read, and how many there are, or 0.
	Position() (read, size int64)
}

// Traits are what sets the kinds of Archive apart.
type Traits struct {
	Rescan Rescan
	// Foreign says that the rules of tar and zip apply: paths are untidy, and of
	// two entries with one path the last counts.
	Foreign bool
}

// Rescan says what a further scan of an Archive costs.
type Rescan uint8

// The costs.
const (
	Never Rescan = iota // it is a stream
	Slow                // everything is decompressed again
	Cheap               // there is an index
)

// ListedName returns the path, with a slash after a folder's.
func ListedName(e *format.Entry) string {
	if e.Type == format.Folder {
		return e.Path + "/"
	}
	return e.Path
}

// FileMode returns the mode with its type bits. A hard link counts as a regular file.
func FileMode(e *format.Entry) fs.FileMode {
	switch e.Type {
	case format.Folder:
		return e.Mode | fs.ModeDir
	case format.Symlink:
		return e.Mode | fs.ModeSymlink
	}
	return e.Mode
}

// IsExecutable goes by the owner's bit, as git does.
func IsExecutable(mode fs.FileMode) bool { return mode&0o100 != 0 }

// MetadataSize is roughly the memory that an entry takes. An attribute weighs so
// much that 2 MiB of metadata stay within the format's limit on their number.
func MetadataSize(e *format.Entry) int {
	size := 64 + len(e.Path) + len(e.Target)
	if e.Owner != nil {
		size += len(e.Owner.User) + len(e.Owner.Group)
	}
	for _, x := range e.Xattrs {
		size += 2<<20/format.MaxXattrs + len(x.Name) + len(x.Value)
	}
	return size
}
