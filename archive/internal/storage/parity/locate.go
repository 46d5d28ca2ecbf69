package parity

import (
	"cmp"
	"context"
	"io"

	"harc/archive/internal/storage"
	"harc/archive/internal/storage/realign"
	"harc/internal/frame"
)

// Percent returns how much recovery data a harc archive has, or 0. A stream must have been read to its end.
func Percent(in *storage.Input, encrypted bool) int {
	var d *description
	switch {
	case encrypted && in.Blob == nil:
	case encrypted:
		if p, _ := openFile(context.Background(), in.Blob); p != nil { // CheckFile tells of a useless one.
			defer p.close()
			d = p.description
		}
	case in.Blob != nil:
		d = afterIndex(in.Blob)
	default:
		d = fromTail(in.Tail(), in.Size())
	}
	if d == nil {
		return 0
	}
	return d.Percent
}

// Locate searches an archive that may be damaged, and the file beside it, for recovery data. It calls use with
// what it has found, or with nil, and returns what use does. A useless parity file gives problem.ErrParityFile.
func Locate(ctx context.Context, archive storage.Blob, use func(*Protected) error) error {
	p, err := locate(ctx, archive, locateInside)
	if err != nil {
		return err
	}
	defer p.close()
	return use(p)
}

// An insideSearch returns the description of an archive's own recovery data, or nil.
type insideSearch func(context.Context, storage.Reader) *description

// locate returns nil if there is no recovery data. The result must be closed.
func locate(ctx context.Context, archive storage.Blob, inside insideSearch) (*Protected, error) {
	// Only an encrypted archive has its parity beside it. Beside a plain one, such a file is left over.
	if !isPlainArchive(archive) {
		p, err := openFile(ctx, archive)
		if p != nil {
			return p, nil
		}
		if Expected(archive) {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}
	d := inside(ctx, archive)
	if d == nil || d.Beside {
		return nil, ctx.Err()
	}
	return &Protected{description: d, data: archive, sections: archive}, nil
}

func isPlainArchive(file storage.Reader) bool {
	return frame.StartsArchive(file) || frame.EndsArchive(file, file.Size())
}

// locateInside is the insideSearch that reads as much as it takes.
func locateInside(ctx context.Context, archive storage.Reader) *description {
	if d := atEnd(archive); d != nil {
		return d
	}
	var last *description
	var lastSection stretch
	for d, section := range sectionsIn(ctx, archive, allOf(archive)) {
		if section.shift() == 0 {
			return d
		}
		last, lastSection = d, section
	}
	if last == nil {
		return nil
	}

	// Bytes were inserted or lost, or else these are the sections of an archive inside
	// this one. But such an archive neither ends where the file does, nor starts there.
	endsFile := lastSection.size == overhead && lastSection.at == archive.Size()-int64(tailSize)
	if endsFile || startsFile(ctx, archive, last) {
		return last
	}
	view, err := realigned(ctx, archive)
	if err != nil {
		return nil // The caller asks the context.
	}
	return search(ctx, view, 0)
}

func startsFile(ctx context.Context, archive storage.Reader, d *description) bool {
	view, err := newSectionView(ctx, archive, d)
	return err == nil && Protected{description: d, data: archive}.startsIntact(view, 1)
}

// realigned shows the intact sections of a plain archive at their homes. It fails only by its context.
func realigned(ctx context.Context, archive storage.Reader) (storage.Reader, error) {
	view, _, err := realign.View(ctx, io.NewSectionReader(lenient{archive}, 0, archive.Size()))
	return view, err
}

// locateBySamples is the insideSearch that reads little of a file without parity, which may be
// huge and no archive at all. Its samples lie side by side at the end, and ever further apart before it.
func locateBySamples(ctx context.Context, archive storage.Reader) *description {
	const sampleSize = 8 * maxShard
	const stride = sampleSize - overhead - maxShard // so that no section falls between two neighbours
	for fromEnd := int64(0); fromEnd < archive.Size(); fromEnd += max(stride, fromEnd/32) {
		end := archive.Size() - fromEnd
		for range sectionsIn(ctx, archive, byteRange{max(end-sampleSize, 0), end}) {
			return locateInside(ctx, archive)
		}
	}
	return nil
}
