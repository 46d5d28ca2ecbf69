// Package rarfile is the source for RAR, in the layouts of version 3 (which dates from 1.5) and version 5.
//
// Only decompression is left to a library. Headers, volumes, encryption and checksums are read here, because
// the library hides where data lies, ignores BLAKE2sp, and stretches a password anew for each reader.
package rarfile

import (
	"context"

	"golang.org/x/text/encoding"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
)

// formatName is for messages.
const formatName = "RAR"

// maxWhole is the largest file that a worker decodes into memory. A larger one
// is decoded as it is scanned, and only written by the workers.
const maxWhole = 8 << 20

// An Archive is a RAR being read.
type Archive struct {
	*directory
	charset encoding.Encoding
	listing bool
	spill   *spill.File
	arena   load.Arena
	// noPassword is set once it is known that none will be given.
	noPassword error
}

// Open is a driver.Opener. It reads the headers of all volumes.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	first := in.Blob
	if first == nil {
		in.Gaps.Fill() // A gap would stop the copy. The zeros then fail the checksums of the files that they are in.
		copied, err := opts.Spill.RandomAccess(ctx, in)
		if err != nil {
			return nil, err
		}
		first = storage.Nameless(copied)
	}
	dir, err := readDirectory(ctx, first, opts)
	if err != nil {
		return nil, err
	}
	return &Archive{directory: dir, charset: opts.Charset, listing: opts.Listing, spill: opts.Spill}, nil
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits { return entry.Traits{Rescan: entry.Cheap} }

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) { return a.size, a.size }
