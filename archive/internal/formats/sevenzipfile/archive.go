// Package sevenzipfile is the source for 7z.
//
// A 7z is a series of blocks, followed by a header. The format's own word for a block is
// "folder". Each is a tree of coders, whose output is the content of one file or, in
// a solid block, of several in a row. The header describes the blocks and the files.
//
// The header is read here, since the library bodgit/sevenzip neither shows what a block
// asks for nor limits what a header claims. The library decodes the blocks; see frame.go.
package sevenzipfile

import (
	"context"
	"errors"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// An Archive is a 7z being read.
type Archive struct {
	contents
	decoder decoder
	size    int64
	opts    driver.ReadOptions

	unlocked bool  // the decoder has the password
	locked   error // why it cannot get one, once that is known

	arena   load.Arena
	buffers pipeline.Buffers
}

// Open is a driver.Opener.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	if in.Blob == nil {
		in.Gaps.Fill() // A gap would stop the copy. The zeros then fail the checksums of the files that they are in.
	}
	file, err := opts.Spill.RandomAccess(ctx, in) // The header comes last.
	if err != nil {
		return nil, err
	}
	a := &Archive{decoder: decoder{file: damage.MarkReaderAt(file)}, size: file.Size(), opts: opts}
	if err := a.readHeader(ctx); err != nil {
		return nil, fault("", err)
	}
	a.complete(opts.Label)
	return a, nil
}

// fault is driver.Fault, except for what went wrong in getting the password.
func fault(path string, err error) error {
	if _, ok := errors.AsType[passwordError](err); ok {
		return err
	}
	return driver.Fault("7z", path, err)
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits { return entry.Traits{Rescan: entry.Cheap} }

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) { return a.size, a.size }
