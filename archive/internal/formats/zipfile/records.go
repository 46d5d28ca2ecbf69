package zipfile

// This file writes the records of a zip. Package zip cannot write a local header for zip64 that all readers take.

import (
	"bufio"
	"encoding/binary"
	"math"
)

// A header is what both the local header and the directory say of an entry.
type header struct {
	name             string
	extra            []byte
	flags, method    uint16
	date, clock      uint16
	creator          uint16
	attributes       uint32
	crc              uint32
	size, storedSize uint64
	offset           uint64 // of the local header
	// announcesZip64 tells a streaming reader that the sizes after the content take eight bytes each.
	announcesZip64 bool
}

// inZip64 stands in a field of 32 bits whose value is in the zip64 field.
const inZip64 = math.MaxUint32

// A recordWriter writes the entries of a zip, and collects its directory.
type recordWriter struct {
	out       *bufio.Writer
	offset    uint64
	entries   uint64
	directory []byte
}

func (w *recordWriter) write(data []byte) error {
	w.offset += uint64(len(data))
	_, err := w.out.Write(data)
	return err
}

// A record is built field by field, in little-endian order.
type record []byte

func (r record) u16(v uint16) record { return binary.LittleEndian.AppendUint16(r, v) }
func (r record) u32(v uint32) record { return binary.LittleEndian.AppendUint32(r, v) }
func (r record) u64(v uint64) record { return binary.LittleEndian.AppendUint64(r, v) }

// capped appends a number that may be too large, and is then in a zip64 field or record.
func (r record) capped(v uint64) record { return r.u32(uint32(min(v, inZip64))) }

// common appends the fields that the local header and the directory have alike.
func (r record) common(h *header, needsZip64 bool) record {
	version := uint16(plainVersion)
	if needsZip64 {
		version = zip64Version
	}
	return r.u16(version).u16(h.flags).u16(h.method).u16(h.clock).u16(h.date)
}

// startEntry writes the local header. If that has no descriptor, h must be complete.
func (w *recordWriter) startEntry(h *header) error {
	h.offset = w.offset
	return w.write(localHeader(h))
}

func localHeader(h *header) record {
	r := record("PK\x03\x04").common(h, h.announcesZip64)
	extra := h.extra
	switch {
	case h.announcesZip64:
		r = r.u32(0).u32(inZip64).u32(inZip64)
		extra = append(appendExtraField(nil, extraZip64, record{}.u64(0).u64(0)), extra...)
	case h.flags&flagDescriptor != 0:
		r = r.u32(0).u32(0).u32(0)
	default:
		r = r.u32(h.crc).capped(h.storedSize).capped(h.size)
	}
	r = r.u16(uint16(len(h.name))).u16(uint16(len(extra)))
	r = append(r, h.name...)
	return append(r, extra...)
}

// endEntry follows the content of an entry, once h is complete.
func (w *recordWriter) endEntry(h *header) error {
	w.entries++
	w.directory = appendDirectoryEntry(w.directory, h)
	if h.flags&flagDescriptor == 0 {
		return nil
	}
	r := record("PK\x07\x08").u32(h.crc)
	if h.announcesZip64 || max(h.size, h.storedSize) > math.MaxUint32 {
		return w.write(r.u64(h.storedSize).u64(h.size))
	}
	return w.write(r.capped(h.storedSize).capped(h.size))
}

func appendDirectoryEntry(r record, h *header) record {
	var large record
	for _, number := range []uint64{h.size, h.storedSize, h.offset} {
		if number >= inZip64 {
			large = large.u64(number)
		}
	}
	extra := h.extra
	if large != nil {
		extra = append(appendExtraField(nil, extraZip64, large), extra...)
	}
	const commentSize, disk, internalAttributes = 0, 0, 0
	r = append(r, "PK\x01\x02"...)
	r = r.u16(h.creator).common(h, h.announcesZip64 || large != nil)
	r = r.u32(h.crc).capped(h.storedSize).capped(h.size)
	r = r.u16(uint16(len(h.name))).u16(uint16(len(extra))).u16(commentSize)
	r = r.u16(disk).u16(internalAttributes).u32(h.attributes).capped(h.offset)
	r = append(r, h.name...)
	return append(r, extra...)
}

// finish writes the directory, and the records that say where it is.
func (w *recordWriter) finish() error {
	const disk, disks, commentSize = 0, 1, 0
	start := w.offset
	size := uint64(len(w.directory))
	r := record(w.directory)
	if w.entries >= math.MaxUint16 || max(start, size) >= inZip64 {
		const restOfRecord = 44
		r = append(r, "PK\x06\x06"...)
		r = r.u64(restOfRecord).u16(zip64Version).u16(zip64Version).u32(disk).u32(disk)
		r = r.u64(w.entries).u64(w.entries).u64(size).u64(start)
		r = append(r, "PK\x06\x07"...)
		r = r.u32(disk).u64(start + size).u32(disks)
	}
	entries := uint16(min(w.entries, math.MaxUint16))
	r = append(r, "PK\x05\x06"...)
	r = r.u16(disk).u16(disk).u16(entries).u16(entries).capped(size).capped(start).u16(commentSize)
	if err := w.write(r); err != nil {
		return err
	}
	return w.out.Flush()
}

// breakOff ends a zip whose writing has failed. A streaming reader takes an end between
// two entries for the real one, so there it writes a header that lacks its name.
func (w *recordWriter) breakOff(inEntry bool) {
	if !inEntry {
		const name = "incomplete"
		cut := localHeader(&header{name: name})
		_ = w.write(cut[:len(cut)-len(name)]) // The first error counts.
	}
	_ = w.out.Flush()
}
