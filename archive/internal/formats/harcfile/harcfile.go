// Package harcfile is the source and the sink for harc's own format. Its packages decode and encode do the work.
package harcfile

import (
	"context"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/harcfile/decode"
	"harc/archive/internal/formats/harcfile/encode"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/realign"
	"harc/format"
	"harc/internal/frame"
)

// Starts knows the magic bytes of an archive.
var Starts = driver.Magic(frame.Magic)

// Search finds an archive whose header is damaged, by its trailer or its first section.
func Search(in *storage.Input, _ driver.ReadOptions) (bool, error) {
	if Ends(in) {
		return true, nil
	}
	start, err := in.Peek(frame.HeaderSize + len(frame.Marker))
	hasSection := len(start) > frame.HeaderSize && string(start[frame.HeaderSize:]) == frame.Marker
	return hasSection, err
}

// Ends reports whether the input is known to end as an archive does.
func Ends(in *storage.Input) bool {
	return in.Blob != nil && frame.EndsArchive(in.Blob, in.Blob.Size())
}

// Open is a driver.Opener. It goes by the index only if damage may stop the work,
// since the sections tell more than a damaged index does.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	switch {
	case opts.OnDamage == driver.Stop && in.Blob != nil:
		return decode.Indexed(forIndex(in))
	case opts.OnDamage == driver.Stop:
		return decode.Streamed(format.NewReader(in.Reader()), 0, opts.Spill.Keep), nil
	case opts.OnDamage == driver.Salvage && !in.Decrypted: // Decryption puts back what has moved.
		return openRealigned(ctx, in, opts)
	}
	var size int64
	if in.Blob != nil {
		size = in.Blob.Size()
	}
	filled, err := pastGaps(in)
	if err != nil {
		return nil, err
	}
	reader := format.NewSalvageReader(byteio.Cancellable(ctx, filled), 0)
	return decode.Streamed(reader, size, opts.Spill.Keep), nil
}

// openRealigned salvages from a view in which every section is back at the offset where it was written.
func openRealigned(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	in.Gaps.Fill()
	file, err := opts.Spill.RandomAccess(ctx, in)
	if err != nil {
		return nil, err
	}
	view, missing, err := realign.View(ctx, file)
	if err != nil {
		return nil, err
	}
	present := byteio.Cancellable(ctx, io.NewSectionReader(view, missing, view.Size()-missing))
	return decode.Streamed(format.NewSalvageReader(present, missing), view.Size(), opts.Spill.Keep), nil
}

// Write is a driver.Writer.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
	return encode.Write(ctx, w, source, opts)
}

// SectionSize returns the most content that Write puts into a section, outside an entry.Cluster.
func SectionSize(opts driver.WriteOptions) int64 { return encode.SectionSize(opts) }
