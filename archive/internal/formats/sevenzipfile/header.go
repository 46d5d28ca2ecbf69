package sevenzipfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

// The tags of the fields in a header.
const (
	tagEnd               = 0x00
	tagHeader            = 0x01
	tagArchiveProperties = 0x02
	tagAdditionalStreams = 0x03
	tagMainStreams       = 0x04
	tagFiles             = 0x05
	tagPackInfo          = 0x06
	tagUnpackInfo        = 0x07
	tagSubstreams        = 0x08
	tagSize              = 0x09
	tagCRC               = 0x0a
	tagFolder            = 0x0b
	tagUnpackSize        = 0x0c
	tagSubstreamCount    = 0x0d
	tagEmptyStream       = 0x0e
	tagEmptyFile         = 0x0f
	tagAnti              = 0x10
	tagName              = 0x11
	tagModTime           = 0x14
	tagAttributes        = 0x15
	tagEncodedHeader     = 0x17
)

// maxHeader is enough for about two million entries with long paths, or half as many on 32 bits.
const maxHeader = min(512<<20, driver.MaxWindow/2)

var (
	errLargeHeader = driver.Limit(fmt.Sprintf("its header takes more than %d MiB, which is harc's limit", maxHeader>>20))
	errHeaderCRC   = errors.New("the checksum of its header does not match")
)

// contents are what a header says.
type contents struct {
	blocks []*block
	items  []item
}

func (a *Archive) readHeader(ctx context.Context) error {
	s, base, err := findSignature(a.decoder.file)
	if err != nil {
		return err
	}
	room := uint64(a.size - base)
	switch {
	case s.Major != 0:
		return driver.Limit(fmt.Sprintf("it has version %d of the format, which harc does not read", s.Major))
	case s.HeaderAt > room || s.HeaderSize > room-s.HeaderAt:
		return io.ErrUnexpectedEOF
	case s.HeaderSize == 0:
		return nil // It has no entries.
	}
	size := int64(s.HeaderSize)
	header, err := readWhole(io.NewSectionReader(a.decoder.file, base+int64(s.HeaderAt), size), size)
	if err != nil {
		return err
	}
	if crc32.ChecksumIEEE(header) != s.HeaderCRC {
		return errHeaderCRC
	}
	blocks := extent{base, int64(room)}
	if header[0] == tagEncodedHeader {
		return a.readEncodedHeader(ctx, header[1:], blocks)
	}
	a.contents, err = parseHeader(header, blocks)
	return err
}

// readEncodedHeader reads a header that is itself the content of a block.
func (a *Archive) readEncodedHeader(ctx context.Context, description []byte, room extent) error {
	p := &parser{rest: description}
	blocks := p.blocks(room)
	if len(blocks) != 1 {
		p.fail(errHeader)
	}
	if p.err != nil {
		return p.err
	}
	b := blocks[0]
	if err := b.readable(); err != nil {
		return err
	}
	read := func(d decoder) error {
		header, err := d.readAll(ctx, b)
		if err != nil {
			return err
		}
		a.contents, err = parseHeader(header, room)
		return err
	}
	if b.encrypted() {
		return a.findPassword(read)
	}
	return read(a.decoder)
}

// readAll returns the content of a block that holds a header.
func (d decoder) readAll(ctx context.Context, b *block) ([]byte, error) {
	if b.size() > int64(maxHeader) {
		return nil, errLargeHeader
	}
	r, err := d.open(ctx, b)
	if err != nil {
		return nil, err
	}
	defer r.close()
	header, err := readWhole(r, b.size())
	if err != nil {
		return nil, err
	}
	if len(b.members) == 1 && !b.members[0].crc.allows(crc32.ChecksumIEEE(header)) {
		return nil, errHeaderCRC
	}
	return header, nil
}

// readWhole takes memory only as the bytes of a header really come.
func readWhole(r io.Reader, size int64) ([]byte, error) {
	if size > int64(maxHeader) {
		return nil, errLargeHeader
	}
	const firstStep = 1 << 20
	var whole bytes.Buffer
	for size > 0 {
		step := min(size, max(firstStep, int64(whole.Len())))
		if err := memory.Claim(2 * (int64(whole.Len()) + step)); err != nil {
			return nil, err
		}
		whole.Grow(int(step) + bytes.MinRead)
		if _, err := io.CopyN(&whole, r, step); err != nil {
			return nil, err
		}
		size -= step
	}
	return whole.Bytes(), nil
}

// parseHeader reads a plain header. Its blocks must lie in room.
func parseHeader(header []byte, room extent) (c contents, _ error) {
	p := &parser{rest: header}
	p.expect(tagHeader)
	if p.accept(tagArchiveProperties) {
		for range p.properties() { // None is defined.
		}
	}
	if p.accept(tagAdditionalStreams) {
		p.blocks(room) // Only external fields could use them.
	}
	if p.accept(tagMainStreams) {
		c.blocks = p.blocks(room)
	}
	if p.accept(tagFiles) {
		c.items = p.items(c.blocks)
	}
	p.expect(tagEnd)
	if p.err != nil {
		return contents{}, p.err
	}
	err := c.joinItemsToMembers()
	return c, err
}

// joinItemsToMembers gives each item that has content the next member of the blocks.
func (c *contents) joinItemsToMembers() error {
	unjoined := itemsWhere(c.items, hasContent)
	for _, b := range c.blocks {
		if len(b.members) > len(unjoined) {
			return errHeader
		}
		for i, m := range b.members {
			unjoined[i].block = b
			unjoined[i].member = m
		}
		unjoined = unjoined[len(b.members):]
		b.members = nil
	}
	if len(unjoined) > 0 {
		return errHeader
	}
	return nil
}
