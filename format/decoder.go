package format

import (
	"errors"
	"fmt"
	"slices"

	"harc/codec"
	"harc/internal/frame"
)

// lastMethod is the highest method that is not reserved.
const lastMethod = codec.Recompressed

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
	body, err := d.Body(s)
	if err != nil {
		return nil, err
	}
	content, err := d.decodeChecked(buf, body.block, body.sum)
	return content, s.blame(err)
}

// Body checks the stored bytes of s as [Decoder.Content] does, but decodes
// nothing. The result lies inside s.Raw and can go to [Writer.WriteSection].
func (d *Decoder) Body(s *Section) (Body, error) {
	f, err := openFrame(s.Raw, s.Offset)
	if err != nil {
		return Body{}, s.blame(err)
	}
	var block codec.Block
	d.parts, block, err = d.readParts(d.parts[:0], f)
	if err != nil {
		return Body{}, s.blame(err)
	}
	sameCoding := f.Kind == s.kind && block.Method == s.Method && len(block.Data) == s.Stored
	if !sameCoding || !slices.EqualFunc(d.parts, s.Parts, samePart) {
		return Body{}, s.blame(errIndex)
	}
	return Body{block, f.ContentSum}, nil
}

// blame adds to err the offset of s, and its path if it has just one. It passes nil through.
func (s *Section) blame(err error) error {
	if err == nil || isShortage(err) {
		return err
	}
	fault := at(s.Offset, err)
	if len(s.Parts) == 1 {
		fault.Path = s.Parts[0].Path
	}
	return fault
}

func samePart(a, b Part) bool {
	sameExtent := a.Offset == b.Offset && a.Hole == b.Hole && a.Length == b.Length && a.Rest == b.Rest
	return sameExtent && a.Copied == b.Copied && a.Equal(&b.Entry)
}

// readParts appends the parts of an entry or solid section and returns its body.
func (d *Decoder) readParts(parts []Part, f frame.Frame) ([]Part, codec.Block, error) {
	payload := fieldReader{data: f.Data}
	records, count := &payload, 1
	if f.Kind == frame.Solid {
		tableCoding := frame.Coding(payload.byte())
		size := payload.count(maxTable)
		table, err := d.decodeTable(tableCoding.Block(payload.bytes(maxTable), size))
		if err != nil {
			return nil, codec.Block{}, err
		}
		records = &fieldReader{data: table}
		count = records.count(MaxParts)
	}
	parts, size, err := readRecords(parts, records, new(recordList), count)
	tableHasLeftovers := f.Kind == frame.Solid && len(records.data) > 0
	if err == nil && (payload.failed || tableHasLeftovers) {
		err = errFields
	}
	return parts, f.Coding.Block(payload.data, size), err
}

// readRecords appends the parts of one section and returns the size of its content.
func readRecords(parts []Part, r *fieldReader, list *recordList, count int) (_ []Part, size int, err error) {
	var files originals
	start := len(parts)
	for i := range count {
		parts = append(parts, Part{})
		part := &parts[start+i]
		if err := list.read(r, part, parts[start:start+i], &files); err != nil {
			return nil, 0, err
		}
		size += int(part.Length)
		if size > MaxContent {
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
	if err == nil && frame.Sum(content) != sum {
		return nil, errContent
	}
	return content, err
}

func (d *Decoder) decode(buf []byte, b codec.Block) ([]byte, error) {
	switch {
	case b.Method > lastMethod:
		return nil, fmt.Errorf("%w (%v)", ErrNewer, b.Method)
	case b.Method == codec.Store && b.Pad == 0 && len(b.Data) == b.Size:
		return b.Data, nil
	}
	content, err := d.codec.Decode(buf, b)
	if errors.Is(err, codec.ErrCorrupt) {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return content, err
}
