package zipfile

import (
	"archive/zip"
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"time"
	"unicode/utf8"

	"harc/archive/internal/core/crc"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/escape"
)

// Write is a driver.Writer. Workers deflate the pieces, and those of each file are joined in order.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
	z := &writer{report: opts.Report, exactTimes: opts.ExactTimes}
	z.records.out = bufio.NewWriterSize(w, 256<<10)
	sink := deliver.Sink[deflated]{
		NewWorker: func() deliver.Worker[deflated] { return &deflater{level: opts.DeflateLevel()} },
		Commit:    z.commit,
		NoLinks:   true,
	}
	if err := deliver.Run(ctx, driver.Flatten(source), sink, opts.Delivery()); err != nil {
		z.records.breakOff(z.current != nil)
		return err
	}
	return z.records.finish()
}

type writer struct {
	exactTimes bool
	report     *reporting.Report
	records    recordWriter
	current    *header // nil between entries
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
		z.current.count(p)
	}
	if err := z.records.write(p.Data); err != nil || !p.Last() {
		return err
	}
	if err := z.records.endEntry(z.current); err != nil {
		return err
	}
	z.current = nil
	z.report.Done(&p.Entry, p.Size())
	return nil
}

// count adds a piece to the CRC and the sizes of its entry.
func (h *header) count(p *delivery) {
	h.crc = crc.Polynomial(crc32.IEEE).Join(h.crc, p.State.sum, p.Length)
	h.storedSize += uint64(len(p.Data))
	h.size += uint64(p.Length) + uint64(len(p.Target))
}

// startEntry writes the local header, which has the CRC and the sizes if the first piece is the only one.
func (z *writer) startEntry(first *delivery) error {
	z.remarkOnLosses(first)
	h := headerOf(first)
	if len(h.name) > math.MaxUint16 {
		return &problem.FileError{Path: first.Path, Err: errors.New("its name is too long for a zip")}
	}
	h.count(first)
	z.current = h
	return z.records.startEntry(h)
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

func headerOf(first *delivery) *header {
	unix := zip.FileHeader{CreatorVersion: plainVersion}
	unix.SetMode(entry.FileMode(&first.Entry))
	h := &header{
		name:           entry.ListedName(&first.Entry),
		method:         first.State.method,
		creator:        unix.CreatorVersion,
		attributes:     unix.ExternalAttrs,
		announcesZip64: exceeds32Bits(first),
	}
	if !first.Last() {
		h.flags |= flagDescriptor
	}
	if needsUTF8Flag(first.Path + "/" + first.Target) { // Readers take the flag to cover a link's target too.
		h.flags |= flagUTF8
	}
	setTime(h, &first.Entry)
	return h
}

// exceeds32Bits foretells whether either size of an entry will. bsdtar goes by what the local header announces
// and Java by the real sizes, so both read a stream only if this is right. A file just below the limit
// passes it if it does not compress, which its first piece has to tell.
func exceeds32Bits(first *delivery) bool {
	const nearLimit = math.MaxUint32 - 4<<20 // Deflate adds much less than this.
	size := first.Size()
	if size < nearLimit || size > math.MaxUint32 {
		return size > math.MaxUint32
	}
	ratio := float64(len(first.Data)) / float64(first.Length)
	return ratio*float64(size) > math.MaxUint32
}

func needsUTF8Flag(text string) bool {
	isASCII := utf8.RuneCountInString(text) == len(text)
	return utf8.ValidString(text) && !isASCII
}

// unixSeconds returns the nearest time that a zip can hold.
func unixSeconds(t time.Time) int64 { return min(max(t.Unix(), 0), math.MaxUint32) }

// setTime writes the time twice: in Unix seconds, and in the local time of DOS.
func setTime(h *header, e *format.Entry) {
	const hasModTime = 1
	seconds := unixSeconds(e.ModTime)
	field := [1 + 4]byte{hasModTime}
	binary.LittleEndian.PutUint32(field[1:], uint32(seconds))
	h.extra = appendExtraField(nil, extraTimes, field[:])

	local := time.Unix(seconds, 0)
	if e.Nominal {
		local = local.UTC() // A reproducible zip must not depend on the machine's zone.
	}
	h.date, h.clock = dosTime(local)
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
