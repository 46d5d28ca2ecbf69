package specreader

import "encoding/binary"

const (
	magic  = "\x89HARC\r\n"
	marker = "\xB7\x68\x73\x9E"

	headerSize = 12
	frameSize  = 23
	maxPayload = 81 * mib
	maxContent = 64 * mib
	maxTable   = 16 * mib
)

const (
	kindEntry      = 1
	kindSolid      = 2
	kindIndex      = 3
	kindTrailer    = 4
	firstSkippable = 128
	kindParity     = 160
)

// A section is a frame whose head and stored checks hold.
type section struct {
	offset       int
	kind         int
	coding       coding
	payload      *cursor
	contentCheck uint64
}

func (s section) hasEntries() bool { return s.kind == kindEntry || s.kind == kindSolid }

func readArchive(c *cursor) *Archive {
	readHeader(c)
	archive := &Archive{Kinds: map[int]int{}, Methods: map[int]int{}}
	index := index{next: headerSize}
	var records []record
	for {
		rejectIf(c.left() == 0, "truncated: no trailer")
		s := readSection(c)
		archive.Kinds[s.kind]++
		switch {
		case s.hasEntries():
			rejectIf(index.begun(), "entries after the index")
			d := readEntries(s)
			index.expect(d)
			records = append(records, d.records...)
			if contentSize(d.records) > 0 {
				archive.Methods[s.coding.method]++
			}
		case s.kind == kindIndex:
			index.checkPage(s)
		case s.kind == kindTrailer:
			index.checkTrailer(s)
			rejectIf(c.left() > 0, "bytes after the trailer")
			archive.Entries = joinPieces(records)
			fillCopies(archive.Entries)
			checkTree(archive.Entries)
			return archive
		case s.kind >= firstSkippable:
			if !index.begun() {
				index.expect(description{kind: s.kind, method: s.coding.method, beforeBody: s.payload.left()})
			}
		case s.kind == 0:
			reject("section of kind 0")
		default:
			rejectNewer("kind of section", uint64(s.kind))
		}
	}
}

func readHeader(c *cursor) {
	rejectIf(string(c.take(len(magic))) != magic, "not a harc archive")
	version := c.u8()
	rejectIf(c.unsigned(32) != crc(c.data[:8]), "header check fails")
	rejectIf(version == 0, "format version 0")
	if version > 1 {
		rejectNewer("format version", uint64(version))
	}
}

func readSection(c *cursor) section {
	s := section{offset: c.pos}
	rejectIf(string(c.take(len(marker))) != marker, "no marker where a section should start")
	s.kind = c.u8()
	s.coding = readCoding(c)
	length := c.unsigned(40)
	offset := uint64(s.offset)
	first11 := c.data[s.offset:c.pos]
	rejectIf(c.unsigned(32) != crc(first11)^(offset&0xFFFFFFFF), "head check fails")

	afterHead := c.pos
	s.payload = &cursor{data: c.take(atMost(length, maxPayload, "payload"))}
	s.contentCheck = c.unsigned(32)
	stored := crc(binary.LittleEndian.AppendUint64(nil, offset), first11, c.data[afterHead:c.pos])
	rejectIf(c.unsigned(32) != stored, "stored check fails")
	return s
}

// content decodes the body, which is all that is still unread of the payload.
func (s section) content(size int) []byte {
	content := decodeBody(s.coding, s.payload.rest(), size)
	rejectIf(crc(content) != s.contentCheck, "content check fails")
	return content
}

// readEntries reads an entry or solid section, and gives each record its share
// of the content.
func readEntries(s section) description {
	d := description{kind: s.kind, method: s.coding.method}
	if s.kind == kindEntry {
		d.records = new(list).read(s.payload, 1)
	} else {
		d.records = readTable(s.payload)
	}
	d.beforeBody, d.body = s.payload.pos, s.payload.left()
	content := cursor{data: s.content(contentSize(d.records))}
	for i := range d.records {
		d.records[i].data = content.take(d.records[i].length)
	}
	return d
}

func readTable(payload *cursor) []record {
	how := readCoding(payload)
	size := atMost(payload.varint(), maxTable, "decoded table")
	coded := payload.bytes()
	rejectIf(len(coded) > maxTable, "coded table is too large")

	table := &cursor{data: decodeBody(how, coded, size)}
	count := table.varint()
	rejectIf(count == 0, "table without records")
	records := new(list).read(table, count)
	rejectIf(table.left() > 0, "bytes after the records of a table")
	return records
}

func contentSize(records []record) int {
	size := 0
	for _, r := range records {
		size += r.length
		rejectIf(size > maxContent, "content is too large")
	}
	return size
}
