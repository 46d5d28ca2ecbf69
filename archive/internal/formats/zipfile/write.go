package zipfile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/flate"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/escape"
)

// A deflated is what a worker has made of a piece.
type deflated struct {
	method uint16
	sum    uint32
}

type delivery = deliver.Delivery[deflated]

// Write writes the source's entries to w as a zip. Workers deflate each piece on
// its own. A piece that is not the last ends on a byte, so that they simply join.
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

type deflater struct {
	level int
	w     *flate.Writer
	out   bytes.Buffer
}

func (*deflater) Close() {}

func (d *deflater) Process(_ context.Context, p *delivery, content []byte) (_ []byte, err error) {
	if p.Type == format.Symlink {
		content = []byte(p.Target)
	}
	p.State.sum = crc32.ChecksumIEEE(content)
	// A streaming reader cannot find the end of a stored file whose size comes
	// after it. So a file of several pieces is deflated, if only at level 0.
	whole := p.First && p.Last()
	if whole && (d.level == 0 || p.Length == 0) {
		return content, nil
	}
	if d.w == nil {
		if d.w, err = flate.NewWriter(nil, d.level); err != nil {
			return nil, err
		}
	}
	d.out.Reset()
	d.w.Reset(&d.out)
	finish := d.w.Flush
	if p.Last() {
		finish = d.w.Close
	}
	if _, err = d.w.Write(content); err == nil {
		err = finish()
	}
	if whole && d.out.Len() >= len(content) {
		return content, err
	}
	p.State.method = zip.Deflate
	return d.out.Bytes(), err
}

type writer struct {
	exactTimes bool
	archive    *zip.Writer
	report     *reporting.Report

	// The current entry. Package zip reads its header again once it is complete.
	header  *zip.FileHeader
	content io.Writer
}

func (z *writer) commit(p *delivery) (err error) {
	if p.Path == format.Root {
		return nil
	}
	if p.First {
		z.header = z.headerOf(p)
	}
	h := z.header
	h.CRC32 = joinSums(h.CRC32, p.State.sum, p.Length)
	h.CompressedSize64 += uint64(len(p.Data))
	h.UncompressedSize64 += uint64(p.Length) + uint64(len(p.Target))
	h.CompressedSize = uint32(min(h.CompressedSize64, math.MaxUint32))     //nolint:staticcheck // A raw entry needs both forms.
	h.UncompressedSize = uint32(min(h.UncompressedSize64, math.MaxUint32)) //nolint:staticcheck // Likewise.
	if p.First {
		z.content, err = z.create(h)
	}
	if err == nil {
		_, err = z.content.Write(p.Data)
	}
	if err == nil && p.Last() {
		z.report.Done(&p.Entry, p.Size())
	}
	return err
}

// create writes the local header. Streaming readers learn from a zip64 field in it
// that the sizes after the content take eight bytes. Package zip adds its own to the directory.
func (z *writer) create(h *zip.FileHeader) (io.Writer, error) {
	if h.ReaderVersion == zip64Version {
		defer func(extra []byte) { h.Extra = extra }(h.Extra)
		h.Extra = slices.Concat(h.Extra, []byte{extraZip64, 0, 16, 0}, make([]byte, 16))
	}
	return z.archive.CreateRaw(h)
}

const plainVersion, zip64Version = 20, 45

func (z *writer) headerOf(p *delivery) *zip.FileHeader {
	h := &zip.FileHeader{Name: entry.ListedName(&p.Entry), Method: p.State.method, CreatorVersion: plainVersion, ReaderVersion: plainVersion}
	h.SetMode(entry.FileMode(&p.Entry))
	if !p.Last() {
		h.Flags |= flagDescriptor
	}
	if p.Size() >= math.MaxUint32 {
		h.ReaderVersion = zip64Version
	}
	// Readers take the flag to cover a link's target too.
	if text := p.Path + "/" + p.Target; utf8.ValidString(text) && utf8.RuneCountInString(text) < len(text) {
		h.Flags |= flagUTF8
	}
	if !utf8.ValidString(p.Path) {
		z.report.RemarkOnce(p.Path, "the name is not UTF-8, which some programs refuse in a zip")
	}
	if p.Owner != nil || len(p.Xattrs) > 0 {
		z.report.RemarkOnce(p.Path, "owners and extended attributes are not kept in zip")
	}
	if p.LinkOf != "" {
		z.report.Remark(p.Path, "zip has no hard links, so it is a copy of "+escape.Name(p.LinkOf))
	}
	z.setTime(h, &p.Entry)
	return h
}

// setTime writes the time twice: in Unix seconds, and in the local time of DOS, which starts in 1980.
func (z *writer) setTime(h *zip.FileHeader, e *format.Entry) {
	seconds := min(max(e.ModTime.Unix(), 0), math.MaxUint32)
	if seconds != e.ModTime.Unix() {
		z.report.Remark(e.Path, "zip holds only times from 1970 to 2106")
	} else if e.ModTime.Nanosecond() != 0 && z.exactTimes {
		z.report.RemarkOnce(e.Path, "times are cut to whole seconds for zip")
	}
	const hasModTime = 1
	h.Extra = append(binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(nil, extraTimes), 5), hasModTime)
	h.Extra = binary.LittleEndian.AppendUint32(h.Extra, uint32(seconds))

	t := time.Unix(seconds, 0)
	if e.Nominal {
		t = t.UTC() // so that the zip does not depend on the machine's zone
	}
	if t.Year() < 1980 {
		t = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	h.ModifiedDate = uint16((t.Year()-1980)<<9 | int(t.Month())<<5 | t.Day()) //nolint:staticcheck // A raw entry has no other way.
	h.ModifiedTime = uint16(t.Hour()<<11 | t.Minute()<<5 | t.Second()/2)      //nolint:staticcheck // Likewise.
}
