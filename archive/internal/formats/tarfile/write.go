package tarfile

import (
	"archive/tar"
	"bufio"
	"context"
	"io"
	"unicode/utf8"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/unixmode"
)

// Writer returns the driver.Writer for a tar inside that compression.
func Writer(c *compressor.Compressor) driver.Writer {
	return func(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
		return c.Write(ctx, w, opts, func(ctx context.Context, w io.Writer) error { return write(ctx, w, source, opts) })
	}
}

func write(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
	buffered := bufio.NewWriterSize(w, 256<<10)
	archive := tar.NewWriter(buffered)
	commit := func(d *deliver.Delivery[struct{}]) error {
		if d.First {
			if err := archive.WriteHeader(headerOf(&d.Entry, d.Size(), opts.Report)); err != nil {
				return err
			}
		}
		if _, err := archive.Write(d.Data); err != nil {
			return err
		}
		if d.Last() {
			opts.Report.Done(&d.Entry, d.Size())
		}
		return nil
	}
	// Whoever reads a tar lets the later of two entries count, so both can stay.
	sink := deliver.Sink[struct{}]{Commit: commit, Withdraw: entry.IgnoreWithdrawal}
	if err := deliver.Run(ctx, driver.Flatten(source), sink, opts.Delivery()); err != nil {
		breakOff(archive, buffered)
		return err
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}

// breakOff ends a tar whose writing has failed. Readers take an end between two entries
// for the real one, so there it writes a pax header that lacks its records.
func breakOff(archive *tar.Writer, buffered *bufio.Writer) {
	betweenEntries := archive.Flush() == nil
	if betweenEntries {
		block := make([]byte, blockSize)
		copy(block, "incomplete")
		copy(block[magicAt:], "ustar\x0000")
		block[typeAt] = tar.TypeXHeader
		setSize(block, blockSize)
		setChecksum(block)
		_, _ = buffered.Write(block) // The first error counts.
	}
	_ = buffered.Flush()
}

var typeFlags = map[format.Type]byte{
	format.File:     tar.TypeReg,
	format.Folder:   tar.TypeDir,
	format.Symlink:  tar.TypeSymlink,
	format.Hardlink: tar.TypeLink,
}

func headerOf(e *format.Entry, size int64, report entry.Reporter) *tar.Header {
	h := &tar.Header{
		Format:     tar.FormatPAX, // the only one that keeps nanoseconds
		Typeflag:   typeFlags[e.Type],
		Name:       entry.ListedName(e),
		Linkname:   e.Target,
		Size:       size,
		Mode:       int64(unixmode.Bits(e.Mode)),
		ModTime:    e.ModTime,
		PAXRecords: map[string]string{},
	}
	if owner := e.Owner; owner != nil {
		h.Uid = int(owner.UID)
		h.Gid = int(owner.GID)
		h.Uname = owner.User
		h.Gname = owner.Group
	}
	if !utf8.ValidString(e.Path) || !utf8.ValidString(e.Target) {
		h.PAXRecords["hdrcharset"] = "BINARY" // Without this, bsdtar refuses the name.
	}
	addXattrs(h.PAXRecords, e, report)
	return h
}
