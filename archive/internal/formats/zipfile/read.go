// Package zipfile is the source and the sink for zip.
package zipfile

import (
	"context"
	"errors"

	"golang.org/x/text/encoding"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/archive/internal/storage"
	"harc/format"
)

// maxWhole is the largest file that a worker decodes into memory. A larger one
// is decoded as it is scanned, and only written by the workers.
const maxWhole = 8 << 20

// An Archive is a zip being read.
type Archive struct {
	directory   *zipdir.Directory
	size        int64
	charset     encoding.Encoding
	lock        *lock
	listing     bool
	arena       load.Arena
	sortedNames []string // nil until they are needed
}

// Open is a driver.Opener.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	in.Gaps.Fill() // A gap would stop the search for entries. The zeros fail the checksums of the files that they are in.

	file, err := opts.Spill.RandomAccess(ctx, in) // The directory comes last.
	if err != nil {
		return nil, err
	}
	blob := in.Blob
	if blob == nil {
		blob = storage.Nameless(file)
	}
	parts, err := findParts(ctx, blob)
	if err != nil {
		return nil, driver.Fault("zip", "", err)
	}
	d, err := readDirectory(ctx, blob, parts, opts.OnDamage)
	if err != nil {
		return nil, err
	}
	size := file.Size()
	if parts != nil {
		size = parts.Size()
	}
	return &Archive{
		directory: d, size: size, charset: opts.Charset,
		lock: newLock(d.Entries, opts), listing: opts.Listing,
	}, nil
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits { return entry.Traits{Rescan: entry.Cheap} }

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) { return a.size, a.size }

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	if a.directory.HasUnlisted {
		const text = "the zip starts with data that its directory does not list, which is ignored; it may be an earlier zip"
		to.Report.Warn(problem.Phrase(problem.ErrLeftOut, text))
	}
	for _, fault := range a.directory.Faults {
		if err := to.Faults.Note(a.explainFault(fault)); err != nil {
			return err
		}
	}
	for _, f := range a.directory.Entries {
		if err := a.offer(ctx, f, &to); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) offer(ctx context.Context, f *zipdir.Entry, to *entry.Consumer) error {
	p, err := a.describe(f, to)
	if err != nil {
		return to.Faults.Note(err)
	}
	if ok, err := to.Accept(&p); err != nil || !ok {
		return err
	}
	if err := a.unlock(f, &p); err != nil {
		return err
	}
	switch {
	case p.Type != format.File, to.NoContent, p.Err != nil:
		return to.Take(&p)
	case p.Length <= maxWhole:
		p.Span = load.Span{Content: &member{Entry: f, path: p.Path, key: a.lock.key}}
		return to.Take(&p)
	case to.Defers:
		p.Deferred = true
		return to.Take(&p)
	}
	return a.pour(ctx, f, &p, to)
}

// unlock finds the key for an entry that is wanted, or leaves the entry out if there is no
// password. It does so in a survey too, so that a wrong one is told before anything is written.
func (a *Archive) unlock(f *zipdir.Entry, p *entry.Piece) error {
	needsKey := p.Encrypted && p.Err == nil && !a.listing
	if !needsKey {
		return nil
	}
	err := a.lock.open(f)
	switch {
	case errors.Is(err, problem.ErrNoKey):
		p.Err = problem.LeftOut(p.Path, err)
		return nil
	case errors.Is(err, driver.ErrWrongPassword):
		return &problem.FileError{Path: p.Path, Err: err}
	}
	return err
}

// pour decodes a large file, and passes it on in pieces.
func (a *Archive) pour(ctx context.Context, f *zipdir.Entry, p *entry.Piece, to *entry.Consumer) error {
	content := openContent(f, a.lock.key)
	defer content.close()
	explain := func(err error) error { return content.explain(p.Path, err) }
	lost, err := driver.Pour(&a.arena, p.Unstarted(), byteio.Cancellable(ctx, driver.ClaimAsRead(content)), explain, to.Take)
	if err != nil || errors.Is(lost, problem.ErrLeftOut) {
		return err
	}
	return to.Faults.Note(lost)
}
