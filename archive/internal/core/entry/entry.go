// Package entry is the vocabulary in which sources, stages and sinks speak.
//
// Every command moves entries from a source to a sink. An entry travels as one
// or more pieces. A piece does not carry its bytes but says where they are, so
// that whichever worker needs them can read or decode them, straight to where
// they are used.
package entry

import (
	"io/fs"

	"harc/format"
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

// HeldSize is roughly the memory that an entry takes in a list of all entries, with what is noted about it there.
func HeldSize(e *format.Entry) int { return 512 + MetadataSize(e) }

// MetadataSize is roughly the memory that an entry takes.
func MetadataSize(e *format.Entry) int {
	// Each attribute is charged extra, so that 2 MiB of metadata cannot exceed format.MaxXattrs.
	const xattrCharge = 2 << 20 / format.MaxXattrs
	const fixedFields = 64
	size := fixedFields + len(e.Path) + len(e.Target)
	if e.Owner != nil {
		size += len(e.Owner.User) + len(e.Owner.Group)
	}
	for _, x := range e.Xattrs {
		size += xattrCharge + len(x.Name) + len(x.Value)
	}
	return size
}
