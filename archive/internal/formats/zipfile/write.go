package zipfile

import (
	"archive/zip"
	"bufio"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"harc/archive/internal/core/crc"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/escape"
)

// Write is a driver.Writer. Workers deflate the pieces, and those of each file are joined in order.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
	buffered := bufio.NewWriterSize(w, 256<<10)
	z := &writer{archive: zip.NewWriter(buffered), report: opts.Report, exactTimes: opts.ExactTimes}
	sink := deliver.Sink[deflated]{
		NewWorker: func() deliver.Worker[deflated] { return &deflater{level: opts.DeflateLevel()} },
		Commit:    z.commit,
		NoLinks:   true,
	}
	if err := deliver.Run(ctx, driver.Flatten(source), sink, opts.Delivery()); err != nil {
		return err
	}
	if err := z.archive.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}

type writer struct {
	exactTimes bool
	archive    *zip.Writer
	report     *reporting.Report

	// The current entry. Package zip reads its header again once it is complete.
	header  *zip.FileHeader
	content io.Writer
}

func (z *writer) commit(p *delivery) error {
	if p.Path == format.Root {
		return nil
	}
	if p.First {
		if err := z.startEntry(p); err != nil {
			return err
		}
	} else {
		count(z.header, p)
	}
	if _, err := z.content.Write(p.Data); err != nil {
		return err
	}
	if p.Last() {
		z.report.Done(&p.Entry, p.Size())
	}
	return nil
}

// count adds a piece to the CRC and the sizes of its entry.
func count(h *zip.FileHeader, p *delivery) {
	h.CRC32 = crc.Polynomial(crc32.IEEE).Join(h.CRC32, p.State.sum, p.Length)
	h.CompressedSize64 += uint64(len(p.Data))
	h.UncompressedSize64 += uint64(p.Length) + uint64(len(p.Target))
	h.CompressedSize = uint32(min(h.CompressedSize64, math.MaxUint32))     //nolint:staticcheck // A raw entry needs both forms.
	h.UncompressedSize = uint32(min(h.UncompressedSize64, math.MaxUint32)) //nolint:staticcheck // Likewise.
}

// startEntry writes the local header, which has the CRC and the sizes if the first piece is the only one.
func (z *writer) startEntry(first *delivery) (err error) {
	z.remarkOnLosses(first)
	h := headerOf(first)
	count(h, first)
	z.header = h

	// Streaming readers learn from a zip64 field in the local header that the sizes after
	// the content take eight bytes. For the directory, package zip adds a field of its own.
	directoryExtra := h.Extra
	if h.ReaderVersion == zip64Version {
		var unknownSizes [2 * 8]byte
		h.Extra = appendExtraField(slices.Clip(h.Extra), extraZip64, unknownSizes[:])
	}
	z.content, err = z.archive.CreateRaw(h)
	h.Extra = directoryExtra
	return err
}

// remarkOnLosses tells what a zip cannot hold of an entry.
func (z *writer) remarkOnLosses(p *delivery) {
	if !utf8.ValidString(p.Path) {
		z.report.RemarkOnce(p.Path, "the name is not UTF-8, which some programs refuse in a zip")
	}
	if p.Owner != nil || len(p.Xattrs) > 0 {
		z.report.RemarkOnce(p.Path, "owners and extended attributes are not kept in zip")
	}
	if p.LinkOf != "" {
		z.report.Remark(p.Path, "zip has no hard links, so it is a copy of "+escape.Name(p.LinkOf))
	}
	switch {
	case unixSeconds(p.ModTime) != p.ModTime.Unix():
		z.report.Remark(p.Path, "zip holds only times from 1970 to 2106")
	case p.ModTime.Nanosecond() != 0 && z.exactTimes:
		z.report.RemarkOnce(p.Path, "times are cut to whole seconds for zip")
	}
}

func headerOf(first *delivery) *zip.FileHeader {
	h := &zip.FileHeader{
		Name:           entry.ListedName(&first.Entry),
		Method:         first.State.method,
		CreatorVersion: plainVersion,
		ReaderVersion:  plainVersion,
	}
	h.SetMode(entry.FileMode(&first.Entry))
	if !first.Last() {
		h.Flags |= flagDescriptor
	}
	if first.Size() >= math.MaxUint32 {
		h.ReaderVersion = zip64Version
	}
	if needsUTF8Flag(first.Path + "/" + first.Target) { // Readers take the flag to cover a link's target too.
		h.Flags |= flagUTF8
	}
	setTime(h, &first.Entry)
	return h
}

func needsUTF8Flag(text string) bool {
	isASCII := utf8.RuneCountInString(text) == len(text)
	return utf8.ValidString(text) && !isASCII
}

// unixSeconds returns the nearest time that a zip can hold.
func unixSeconds(t time.Time) int64 { return min(max(t.Unix(), 0), math.MaxUint32) }

// setTime writes the time twice: in Unix seconds, and in the local time of DOS.
func setTime(h *zip.FileHeader, e *format.Entry) {
	const hasModTime = 1
	seconds := unixSeconds(e.ModTime)
	field := [1 + 4]byte{hasModTime}
	binary.LittleEndian.PutUint32(field[1:], uint32(seconds))
	h.Extra = appendExtraField(nil, extraTimes, field[:])

	local := time.Unix(seconds, 0)
	if e.Nominal {
		local = local.UTC() // A reproducible zip must not depend on the machine's zone.
	}
	h.ModifiedDate, h.ModifiedTime = dosTime(local) //nolint:staticcheck // A raw entry has no other way.
}

// dosTime packs a time into the bit fields of DOS, which start in 1980 and count seconds in twos.
func dosTime(t time.Time) (date, clock uint16) {
	const firstYear = 1980
	if t.Year() < firstYear {
		t = time.Date(firstYear, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	date = uint16((t.Year()-firstYear)<<9 | int(t.Month())<<5 | t.Day())
	clock = uint16(t.Hour()<<11 | t.Minute()<<5 | t.Second()/2)
	return date, clock
}
