// Package archive packs folders into harc archives and gets them back.
//
// [Pack] and [PackFile] write an archive, and [Unpack] restores one. [List],
// [Cat] and [Test] read one without touching the disk, [Convert] translates to
// and from tar and zip, and [Open] presents one as an [io/fs.FS].
//
// # Files and streams
//
// Functions that read take an [io.Reader]. If it can also seek and read at
// offsets, as a regular [os.File] can, they use the index and read only the
// sections that they need. Otherwise they read front to back.
//
// # Errors and warnings
//
// A fault in an archive is a [*format.Error], and one with a file on disk is a
// [*FileError]. Trouble with a single entry that need not stop the work goes to
// [Callbacks.OnWarning], and the function finishes and returns [ErrIncomplete].
// So a nil error always means that everything was done.
//
// Cancelling the context stops the work and removes what is half written. It
// cannot interrupt a blocked Read or Write of the caller's.
package archive

import (
	"io/fs"

	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// An Entry is a file, folder or link in an archive.
type Entry struct {
	format.Entry
	// Size is a file's size, holes included. It is 0 for anything else, except
	// that an [FS] gives a hard link its file's size.
	Size int64
	// Stored is the size of its compressed content. Files that share a solid
	// section divide it in proportion to their sizes.
	Stored int64
	// Method is [codec.Store] only if no part of the file is compressed.
	Method codec.Method
}

// FileMode returns Mode with the type bits. A hard link counts as a regular file.
func (e Entry) FileMode() fs.FileMode {
	switch e.Type {
	case format.Folder:
		return e.Mode | fs.ModeDir
	case format.Symlink:
		return e.Mode | fs.ModeSymlink
	}
	return e.Mode
}

// Compression says how to compress. The zero value is [codec.LZ] at its default
// level, with each file on its own.
type Compression struct {
	Method codec.Method
	Level  int // from 1 to 9; 0 means [codec.DefaultLevel]
	// Solid lets neighbouring files share sections. The archive is smaller, but
	// reading one file decodes its neighbours, and damage takes them with it.
	Solid bool
}

// Callbacks tell of work under way. Any may be nil. They are called from other
// goroutines, but never two at a time.
type Callbacks struct {
	// OnProgress gets the bytes done, and the total or 0 while that is unknown.
	OnProgress func(done, total int64)
	// OnEntry gets the path of each entry that is done, with a slash after a folder's.
	OnEntry func(path string)
	// OnWarning gets each [*FileError] or [*format.Error] that does not stop the work.
	OnWarning func(error)
}

// A Summary counts what was done, also when an error cut it short.
type Summary struct {
	Entries  int   // files, folders and links, without the packed folder itself
	Size     int64 // bytes in the files
	Stored   int64 // bytes of archive written or read
	Skipped  int   // entries passed over because they exist
	Warnings int   // calls of OnWarning, other than for [ErrApproximated]
}

// Selection picks entries of an archive. The zero value picks all.
type Selection struct {
	// Paths are names, folders and globs with **, from the archive's top. One
	// that is the name of an entry is not read as a glob. One that matches
	// nothing gives [ErrNoMatch].
	Paths []string
	// Exclude holds globs with ** for what to pass over. As in tar, each matches
	// at any depth, unless it starts with / or ./.
	Exclude []string
}

// orOS returns the real file system unless a test has put in its own.
func orOS(system disk.System) disk.System {
	if system == nil {
		return disk.OS{}
	}
	return system
}
