// Package arrange puts entries in the order in which they compress best. It
// finds files that are identical, and files that are similar. It looks at
// content on several workers, but its result depends on the content alone.
//
// Identical files are an original and its copies. Similar files form a family,
// whose first member is its leader. Files at the same path in parallel trees are
// versions, which belong to the family of the first.
package arrange

import (
	"context"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
	"harc/internal/memory"
)

// Options say how far to go. Identical files are always found.
type Options struct {
	// Similar also puts similar files side by side, and gives large sections to long repeats.
	Similar bool
	// ByKind also gives each kind of content sections of its own. It needs Similar.
	ByKind bool
	// Recompress does so for files that are compressed already, too. It needs ByKind.
	Recompress  bool
	SectionSize int64 // the sink's usual one
	Workers     int
}

// A file is an entry, and what has been found out about its content, if it has any.
type file struct {
	pieces     []entry.Piece
	size       int64
	unreliable bool // it could not be read as it was seen, so nothing is concluded from it

	digest   digest
	crc      uint32 // of all its data, once that is hashed
	original *file  // the first file with the same content, if this is not it
	copies   []*file

	versions       []*file // the later ones, if this is the first
	isLaterVersion bool

	sketch    []uint64
	marks     []mark
	leader    *file   // the first file of its family, if this is not it
	followers []*file // the rest of the family that it leads
	kind      kind
	packing   packing
	holds     int64 // about so many bytes, once its streams are opened
	// hasFarRepeats says that it, or the family that it leads, has long repeats that an ordinary section would miss.
	hasFarRepeats bool
}

func (f *file) entry() *format.Entry { return &f.pieces[0].Entry }
func (f *file) isCopy() bool         { return f.original != nil }
func (f *file) isFollower() bool     { return f.leader != nil }

// moves reports whether a file's place is behind another file.
func (f *file) moves() bool { return f.isCopy() || f.isFollower() || f.isLaterVersion }

// Arrange returns the entries in their new order, with CopyOf and Cluster set. If
// nothing is to be gained, the order stays.
func Arrange(ctx context.Context, held hold.List, opts Options) (hold.List, error) {
	const fileMemory = 512 // of a file, with its place in the maps and lists below
	if err := memory.Claim(fileMemory * int64(len(held))); err != nil {
		return nil, err
	}
	all := make([]file, len(held))
	var withContent []*file
	for i, pieces := range held {
		forgetCopies(pieces)
		all[i] = file{pieces: pieces, size: pieces[0].Size()}
		if all[i].size > 0 && pieces[0].Err == nil {
			withContent = append(withContent, &all[i])
		}
	}
	if err := findCopies(ctx, withContent, opts.Workers); err != nil {
		return nil, err
	}
	filesMove := slices.ContainsFunc(withContent, (*file).isCopy)
	if opts.Similar {
		distinct := slices.DeleteFunc(withContent, (*file).isCopy)
		if err := findFamilies(ctx, distinct, opts); err != nil {
			return nil, err
		}
		filesMove = filesMove || opts.ByKind || slices.ContainsFunc(distinct, (*file).moves)
	}
	return lineUp(all, filesMove, opts), nil
}

// forgetCopies clears what the archive that the pieces come from said about copies.
func forgetCopies(pieces []entry.Piece) {
	for i := range pieces {
		pieces[i].CopyOf = ""
		pieces[i].Copied = false
	}
}

// filter returns a new slice with the files that are to be kept.
func filter(files []*file, keep func(*file) bool) []*file {
	return slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return !keep(f) })
}
