// Package tarfile is the source and the sink for tar, plain or compressed.
package tarfile

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// An Archive is a tar being read.
type Archive struct {
	*compressor.Input
	arena load.Arena
}

// Opener returns the driver.Opener for a tar inside that compression.
func Opener(c *compressor.Compressor) driver.Opener {
	return func(_ context.Context, in *storage.Input, _ driver.ReadOptions) (entry.Archive, error) {
		return New(compressor.NewInput(in, c)), nil
	}
}

// New returns the tar that the plain bytes of an input are.
func New(in *compressor.Input) *Archive { return &Archive{Input: in} }

func (a *Archive) compressed() bool { return a.Compressor != compressor.None }

// formatName is for messages.
func (a *Archive) formatName() string { return "tar" + a.Compressor.Ending }

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits {
	switch {
	case a.Stored.Blob == nil, a.Stored.Remote:
		return entry.Traits{Rescan: entry.Never}
	case a.compressed():
		return entry.Traits{Rescan: entry.Slow}
	}
	return entry.Traits{Rescan: entry.Cheap}
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	s := &scanner{Archive: a, ctx: ctx, to: to, in: a.openStream(ctx)}
	defer s.in.close()
	for {
		more, err := s.next()
		if err != nil || !more {
			return err
		}
	}
}
