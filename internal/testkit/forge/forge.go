// Package forge lets tests make archives that no writer would, with checksums that hold.
package forge

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// Sizes from spec/FORMAT.md.
const (
	headerSize = 12
	headSize   = 15
	footSize   = 8
)

// Values for a Section.
const (
	Entry, Solid, Index, Trailer = 1, 2, 3, 4
	Stored                       = 3 << 3
)

// Sum is the format's CRC.
func Sum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// A Section is a section without what depends on its place.
type Section struct {
	Kind, Coding byte
	Payload      []byte
	ContentSum   uint32
}

// Split takes an archive apart, without checking it. It drops what is not a whole section.
func Split(archive []byte) (sections []Section) {
	rest := archive[min(headerSize, len(archive)):]
	for len(rest) >= headSize+footSize {
		size := binary.LittleEndian.Uint32(rest[6:])
		if uint64(size) > uint64(len(rest)-headSize-footSize) {
			break
		}
		foot := rest[headSize+size:]
		sections = append(sections, Section{
			Kind:       rest[4],
			Coding:     rest[5],
			Payload:    bytes.Clone(rest[headSize:][:size]),
			ContentSum: binary.LittleEndian.Uint32(foot),
		})
		rest = foot[footSize:]
	}
	return sections
}

// Header returns the header of a format version.
func Header(version byte) []byte {
	header := append([]byte("\x89HARC\r\n"), version)
	return binary.LittleEndian.AppendUint32(header, Sum(header))
}

// Join makes an archive of sections. It points a trailer at the first index section.
func Join(sections ...Section) []byte {
	out := Header(1)
	indexStart := 0
	for _, s := range sections {
		if indexStart == 0 && (s.Kind == Index || s.Kind == Trailer) {
			indexStart = len(out)
		}
		if s.Kind == Trailer && len(s.Payload) == 8 {
			s.Payload = binary.LittleEndian.AppendUint64(nil, uint64(indexStart))
		}
		out = s.appendTo(out)
	}
	return out
}

// appendTo appends the section to an archive, with the checks that hold at that offset.
func (s Section) appendTo(archive []byte) []byte {
	offset := len(archive)
	head := []byte{0xB7, 'h', 's', 0x9E, s.Kind, s.Coding}
	head = binary.LittleEndian.AppendUint32(head, uint32(len(s.Payload)))
	head = append(head, 0) // the fifth byte of the length
	rest := binary.LittleEndian.AppendUint32(bytes.Clone(s.Payload), s.ContentSum)
	offsetBytes := binary.LittleEndian.AppendUint64(nil, uint64(offset))

	archive = append(archive, head...)
	archive = binary.LittleEndian.AppendUint32(archive, Sum(head)^uint32(offset))
	archive = append(archive, rest...)
	return binary.LittleEndian.AppendUint32(archive, Sum(slices.Concat(offsetBytes, head, rest)))
}

// A Record is an entry with mode 0755 and time 0, and nothing checked.
type Record struct {
	Type            byte
	Path            string
	Target, Content string
	// Extra is added to the first byte, and Tail to the end.
	Extra byte
	Tail  []byte
}

// Text appends the format's field type "bytes".
func Text(dst []byte, text string) []byte { return append(Number(dst, len(text)), text...) }

// Number appends a varint.
func Number(dst []byte, n int) []byte { return binary.AppendUvarint(dst, uint64(n)) }

func (r Record) bytes() []byte {
	out := []byte{r.Type | r.Extra, 0} // no bytes are shared with the path before
	out = Text(out, r.Path)
	out = Number(out, 0o755)
	out = append(out, 0, 0) // seconds and nanoseconds
	switch r.Type {
	case 0: // a file
		out = Number(out, len(r.Content))
	case 2, 3: // a symlink or a hard link
		out = Text(out, r.Target)
	}
	return append(out, r.Tail...)
}

// Sections returns an entry section for each of one or more records, one page
// and a trailer. Nothing in them is compressed.
func Sections(records ...Record) (sections []Section) {
	var descriptions []byte
	low, high, span := records[0].Path, "", 0
	for _, r := range records {
		record := r.bytes()
		descriptions = append(descriptions, Entry, Stored>>3)
		descriptions = Number(descriptions, len(record))
		descriptions = Number(descriptions, len(r.Content))
		descriptions = append(descriptions, record...)
		sections = append(sections, Section{Entry, Stored, append(record, r.Content...), Sum([]byte(r.Content))})
		low, high = min(low, r.Path), max(high, r.Path)
		span += headSize + len(record) + len(r.Content) + footSize
	}
	return append(sections, Page(headerSize, span, low, high, descriptions), Section{Trailer, Stored, make([]byte, 8), 0})
}

// Page returns an index section.
func Page(start, span int, low, high string, descriptions []byte) Section {
	payload := Number(nil, start)
	payload = Number(payload, span)
	payload = Text(payload, low)
	payload = Text(payload, high)
	payload = Number(payload, len(descriptions))
	return Section{Index, Stored, append(payload, descriptions...), Sum(descriptions)}
}

// Archive is Join of Sections.
func Archive(records ...Record) []byte { return Join(Sections(records...)...) }
