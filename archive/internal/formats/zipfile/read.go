// Package zipfile is the source and the sink for zip.
package zipfile

import (
	"archive/zip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
)

// maxWhole is the largest file that a worker decodes into memory. A larger one
// is decoded as it is scanned, and only written by the workers.
const maxWhole = 8 << 20

// An Archive is a zip being read.
type Archive struct {
	files       []*zip.File
	size        int64
	charset     encoding.Encoding
	arena       load.Arena
	hasUnlisted bool // it starts with an entry that its directory does not list
}

// Open is a driver.Opener.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	if in.Blob == nil {
		in.Gaps.Fill() // A gap would stop the copy. The zeros then fail the checksums of the files that they are in.
	}
	file, err := opts.Spill.RandomAccess(ctx, in) // The directory comes last.
	if err != nil {
		return nil, err
	}
	return readDirectory(file, opts.Charset)
}

// readDirectory opens a zip, which may have other bytes before and after it.
func readDirectory(file storage.Reader, charset encoding.Encoding) (entry.Archive, error) {
	r, err := zip.NewReader(damage.MarkReaderAt(file), file.Size())
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%w, cut short, or not a zip: its directory cannot be found or read", format.ErrDamaged)
	}
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, driver.Fault("zip", "", err)
	}
	return &Archive{files: r.File, size: file.Size(), charset: charset, hasUnlisted: startsUnlisted(file, r.File)}, nil
}

// startsUnlisted reports whether the file starts with an entry that the directory
// does not list. That is so if two zips have been joined.
func startsUnlisted(file io.ReaderAt, files []*zip.File) bool {
	const nameSizeAt, extraSizeAt, localHeaderSize = 26, 28, 30
	var header [localHeaderSize]byte
	if _, err := file.ReadAt(header[:], 0); err != nil {
		return false
	}
	if string(header[:len(localHeaderMagic)]) != localHeaderMagic {
		return false
	}
	nameSize := int64(binary.LittleEndian.Uint16(header[nameSizeAt:]))
	extraSize := int64(binary.LittleEndian.Uint16(header[extraSizeAt:]))
	mayBeFirst := func(f *zip.File) bool {
		offset, err := f.DataOffset()
		return err != nil || offset == localHeaderSize+nameSize+extraSize // The scan meets an error again, and names it.
	}
	return !slices.ContainsFunc(files, mayBeFirst)
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits { return entry.Traits{Rescan: entry.Cheap} }

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) { return a.size, a.size }

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	if a.hasUnlisted {
		const text = "the zip starts with data that its directory does not list, which is ignored; it may be an earlier zip"
		to.Report.Warn(problem.Phrase(problem.ErrLeftOut, text))
	}
	for _, f := range a.files {
		if err := a.offer(ctx, f, &to); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) offer(ctx context.Context, f *zip.File, to *entry.Consumer) error {
	p, err := a.describe(f, to.Report)
	if err != nil {
		return to.Faults.Note(driver.Fault("zip", p.Path, err))
	}
	if ok, err := to.Accept(&p); err != nil || !ok {
		return err
	}
	switch {
	case p.Type != format.File, to.NoContent, p.Err != nil:
		return to.Take(&p)
	case p.Length <= maxWhole:
		p.Span = load.Span{Content: &member{File: f, path: p.Path}}
		return to.Take(&p)
	}
	return a.pour(ctx, f, &p, to)
}

// pour decodes a large file, and passes it on in pieces.
func (a *Archive) pour(ctx context.Context, f *zip.File, p *entry.Piece, to *entry.Consumer) error {
	content := openContent(f)
	defer content.close()
	explain := func(err error) error { return driver.Fault("zip", p.Path, err) }
	lost, err := driver.Pour(&a.arena, p.Unstarted(), byteio.Cancellable(ctx, driver.ClaimAsRead(content)), explain, to.Take)
	if err != nil {
		return err
	}
	return to.Faults.Note(lost)
}
