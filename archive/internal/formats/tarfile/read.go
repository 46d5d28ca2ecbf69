// Package tarfile is the source and the sink for tar, plain or compressed.
package tarfile

import (
	"context"
	"io"
	"sync/atomic"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// An Archive is a tar being read.
type Archive struct {
	input      *storage.Input
	compressor *compressor.Compressor
	read       atomic.Int64 // bytes of input; a decompressor may read ahead on its own goroutine
	arena      load.Arena
}

// Opener returns the driver.Opener for a tar inside that compression.
func Opener(c *compressor.Compressor) driver.Opener {
	return func(_ context.Context, in *storage.Input, _ driver.ReadOptions) (entry.Archive, error) {
		return &Archive{input: in, compressor: c}, nil
	}
}

func (a *Archive) compressed() bool { return a.compressor != compressor.None }

// formatName is for messages.
func (a *Archive) formatName() string { return "tar" + a.compressor.Ending }

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits {
	switch {
	case a.input.Blob == nil:
		return entry.Traits{Rescan: entry.Never}
	case a.compressed():
		return entry.Traits{Rescan: entry.Slow}
	}
	return entry.Traits{Rescan: entry.Cheap}
}

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) {
	if a.input.Blob != nil {
		size = a.input.Blob.Size()
	}
	return a.read.Load(), size
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	s := &scanner{Archive: a, ctx: ctx, to: to}
	in, err := a.openStream(ctx)
	if err != nil {
		return s.fault("", err)
	}
	defer in.close()
	s.in = in
	for {
		more, err := s.next()
		if err != nil || !more {
			return err
		}
	}
}

// readFrom returns the input from a position on, which for a stream must be 0.
func (a *Archive) readFrom(ctx context.Context, position int64) io.Reader {
	r := a.input.Reader()
	if blob := a.input.Blob; blob != nil {
		r = io.NewSectionReader(blob, position, blob.Size()-position)
	}
	a.read.Store(position)
	return meter{damage.MarkReader(byteio.Cancellable(ctx, r)), &a.read}
}

// A meter counts what is read of the input.
type meter struct {
	r    io.Reader
	read *atomic.Int64
}

func (m meter) Read(buf []byte) (int, error) {
	n, err := m.r.Read(buf)
	m.read.Add(int64(n))
	return n, err
}
