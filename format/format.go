// Package format reads and writes the harc container, as spec/FORMAT.md lays it
// down. It knows no file system; package archive builds on it.
//
// An archive is a header, sections, an index and a trailer. A [Section] holds
// one or more [Part] values, each an entry or a piece of a large file, and their
// compressed content. A [Writer] writes sections without seeking. A [Reader]
// takes them from a stream, and an [Index] finds them without reading them. A
// [Decoder] gets the content of a section from either.
//
// This package checks each section on its own, paths included. That the entries
// together make a sound tree is for the caller to check.
package format

import (
	"io/fs"
	"slices"
	"strings"
	"time"

	"harc/codec"
	"harc/internal/frame"
)

// Magic starts every archive.
const Magic = frame.Magic

// Version is the format version that this package writes, and the highest that it reads.
const Version = 1

// Limits of one section.
const (
	MaxContent = 64 << 20 // bytes of decoded content
	MaxParts   = 16 << 10
	MaxXattrs  = 16 << 10  // extended attributes of all its parts
	MaxPath    = 1<<16 - 1 // bytes in a path or a link's target
	MaxFields  = 1 << 20   // bytes of owner and extended attributes in one entry

	maxTable = 16 << 20 // bytes of records, and of their paths when written out
)

// Root is the path of the packed folder itself.
const Root = "."

// A Type is the type of an entry.
type Type uint8

// The types of entry.
const (
	File Type = iota
	Folder
	Symlink
	Hardlink
	// Copy is a file that has the content of another, whose last part lies
	// earlier in the same section. Package archive presents it as a File.
	Copy
)

var typeNames = [...]string{File: "file", Folder: "dir", Symlink: "symlink", Hardlink: "hardlink", Copy: "copy"}

// String returns "file", "dir", "symlink", "hardlink" or "copy".
func (t Type) String() string {
	if t > Copy {
		return "unknown"
	}
	return typeNames[t]
}

// An Entry is the name and metadata of a file, folder or link.
type Entry struct {
	// Path is relative and has / between its names. It need not be UTF-8.
	Path    string
	ModTime time.Time
	// Target is where a symlink points, or the Path of the earlier file that a
	// hard link is another name for, or that a copy repeats.
	Target string
	Owner  *Owner // nil if not stored
	Xattrs []Xattr
	// Mode holds permission, set-ID and sticky bits, but no type bits.
	Mode fs.FileMode
	Type Type
	// Linked says that hard links to this file may follow.
	Linked bool
	// Nominal says that Mode and ModTime were set by rule and not read from the
	// original. Only whether a file is executable is real.
	Nominal bool
}

// An Owner is a user and a group. The names may be empty.
type Owner struct {
	UID, GID    uint32
	User, Group string
}

// An Xattr is an extended attribute. Its value is any bytes.
type Xattr struct{ Name, Value string }

// Equal reports whether two entries are the same in every field.
func (e *Entry) Equal(other *Entry) bool {
	return e.Path == other.Path &&
		e.Type == other.Type &&
		e.Mode == other.Mode &&
		e.ModTime.Equal(other.ModTime) &&
		e.Target == other.Target &&
		e.Linked == other.Linked &&
		e.Nominal == other.Nominal &&
		slices.Equal(e.Xattrs, other.Xattrs) &&
		sameOwner(e.Owner, other.Owner)
}

func sameOwner(a, b *Owner) bool {
	if a == nil || b == nil {
		return a == b
	}
	return *a == *b
}

// A Part is what one section holds of an entry. A large or sparse file takes
// several parts, in order. For anything but a file, the four numbers are zero.
type Part struct {
	Entry
	Offset int64 // bytes of the file in earlier parts
	Hole   int64 // zeros that follow them and are not stored
	Length int64 // bytes that follow the hole, stored in this section
	Rest   int64 // bytes of the file in later parts
	// Copied says that copies of this file may follow. A file of several parts
	// needs it on each, so that a reader on a pipe knows to keep them.
	Copied bool
}

// End returns the position in the file after this part.
func (p *Part) End() int64 { return p.Offset + p.Hole + p.Length }

// Size returns the size of the whole file. If the file shrank while it was
// packed, only its last part has the final size.
func (p *Part) Size() int64 { return p.End() + p.Rest }

// A Section is a unit of an archive that is checked and decoded on its own. Its
// content is the Length bytes of each part, one after another.
type Section struct {
	Offset int64 // where it starts in the archive
	Length int   // its size in the archive
	Stored int   // how much of that is compressed content
	Method codec.Method
	Parts  []Part
	// Raw is the section as stored. [Reader.Next] and [Index.Load] set it.
	Raw []byte

	kind frame.Kind
}

// ValidPath reports whether an archive may hold path: [Root], or names joined by
// single slashes, none of them empty, "." or "..", and without a NUL.
func ValidPath(path string) bool {
	if path == Root {
		return true
	}
	for name := range strings.SplitSeq(path, "/") {
		if name == "" || name == "." || name == ".." {
			return false
		}
	}
	return len(path) <= MaxPath && strings.IndexByte(path, 0) < 0
}
