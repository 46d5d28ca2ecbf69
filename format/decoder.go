package format

import (
	"fmt"
	"hash/crc32"
	"slices"

	"harc/codec"
)

// A Decoder checks and decompresses sections. The zero value is ready. It is not
// safe for concurrent use; give each goroutine its own.
type Decoder struct {
	codec codec.Decoder
	table []byte // the records of a solid or an index section
	parts []Part
}

// Content checks s.Raw against both its checksums and against the other fields
// of s, and returns the decoded content. It uses buf as [codec.Decoder.Decode]
// does, but content that was stored as is stays inside s.Raw.
func (d *Decoder) Content(buf []byte, s *Section) ([]byte, error) {
	content, err := d.content(buf, s)
	if err == nil {
		return content, nil
	}
	fault := at(s.Offset, err)
	if len(s.Parts) == 1 {
		fault.Path = s.Parts[0].Path
	}
	return nil, fault
}

func (d *Decoder) content(buf []byte, s *Section) ([]byte, error) {
	f, err := openFrame(s.Raw, s.Offset)
	if err != nil {
		return nil, err
	}
	var body codec.Block
	if d.parts, body, err = d.readParts(d.parts[:0], f); err != nil {
		return nil, err
	}
	if f.kind != s.kind || body.Method != s.Method || len(body.Data) != s.Stored || !slices.EqualFunc(d.parts, s.Parts, samePart) {
		return nil, errIndex
	}
	return d.decodeChecked(buf, body, f.contentSum)
}

func samePart(a, b Part) bool {
	return a.Equal(&b.Entry) && a.Offset == b.Offset && a.Hole == b.Hole && a.Length == b.Length && a.Rest == b.Rest
}

// readParts appends the parts of an entry or solid section and returns its body.
func (d *Decoder) readParts(parts []Part, f frame) ([]Part, codec.Block, error) {
	payload := fieldReader{data: f.data}
	records, count := &payload, 1
	if f.kind == kindSolid {
		tableCoding, size := coding(payload.byte()), payload.count(maxTable)
		table, err := d.decodeTable(tableCoding.block(payload.bytes(maxTable), size))
		if err != nil {
			return nil, codec.Block{}, err
		}
		records = &fieldReader{data: table}
		count = records.count(MaxParts)
	}
	parts, size, err := readRecords(parts, records, new(recordList), count)
	if err == nil && (payload.failed || records != &payload && len(records.data) > 0) {
		err = errFields
	}
	return parts, f.coding.block(payload.data, size), err
}

// readRecords appends the parts of one section and returns the size of its content.
func readRecords(parts []Part, r *fieldReader, list *recordList, count int) (_ []Part, size int, err error) {
	for range count {
		parts = append(parts, Part{})
		part := &parts[len(parts)-1]
		if err := list.read(r, part); err != nil {
			return nil, 0, err
		}
		if size += int(part.Length); size > MaxContent {
			return nil, 0, errExtent
		}
	}
	if count == 0 {
		return nil, 0, errFields
	}
	return parts, size, nil
}

func (d *Decoder) decodeTable(b codec.Block) ([]byte, error) {
	table, err := d.decode(d.table, b)
	if err == nil && b.Method != codec.Store {
		d.table = table
	}
	return table, err
}

func (d *Decoder) decodeChecked(buf []byte, b codec.Block, sum uint32) ([]byte, error) {
	content, err := d.decode(buf, b)
	if err == nil && crc32.Checksum(content, castagnoli) != sum {
		return nil, errContent
	}
	return content, err
}

func (d *Decoder) decode(buf []byte, b codec.Block) ([]byte, error) {
	switch {
	case b.Method > codec.Store:
		return nil, fmt.Errorf("%w (%v)", ErrNewer, b.Method)
	case b.Method == codec.Store && b.Pad == 0 && len(b.Data) == b.Size:
		return b.Data, nil
	}
	content, err := d.codec.Decode(buf, b)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return content, nil
}
