package sevenzipfile

import (
	"fmt"
	"slices"

	"harc/archive/internal/formats/driver"
)

// An extent is a stretch of bytes.
type extent struct{ offset, size int64 }

func (e extent) end() int64 { return e.offset + e.size }

// A pack is a stream of bytes as it is stored in the archive.
type pack struct {
	extent
	crc checksum
}

// A member is the content of one file, inside that of a block.
type member struct {
	extent
	crc checksum
}

// A block is what is decoded in one go.
type block struct {
	// coders has each coder after those that feed it, so the last gives the content.
	coders  []*coder
	packs   []pack   // They follow each other without a gap.
	crc     checksum // of all the content, unless its only member has taken that over
	members []member // until they are joined to items
}

// A coder is one step in decoding a block.
type coder struct {
	id         string
	properties []byte
	inputs     []input
	size       int64 // of its output
}

// An input is the output of a coder or, if that is nil, one of the block's packs.
type input struct {
	coder *coder
	pack  int
}

func (b *block) size() int64 { return b.coders[len(b.coders)-1].size }

// stored returns where the packs lie.
func (b *block) stored() extent {
	start := b.packs[0].offset
	return extent{start, b.packs[len(b.packs)-1].end() - start}
}

// maxCoders is 7-Zip's own limit on the coders of a block, and on their inputs.
const maxCoders = 64

var errManyCoders = driver.Limit(fmt.Sprintf("it has a block with more than %d coders, which is harc's limit", maxCoders))

// blocks reads what the format calls a StreamsInfo. It returns nil after an error.
func (p *parser) blocks(room extent) (blocks []*block) {
	var packs []pack
	if p.accept(tagPackInfo) {
		packs = p.packs(room)
	}
	if p.accept(tagUnpackInfo) {
		blocks = p.folders(packs)
	}
	if p.err != nil {
		return nil
	}
	hasSubstreams := blocks != nil && p.accept(tagSubstreams)
	p.members(blocks)
	if hasSubstreams {
		p.expect(tagEnd)
	}
	p.expect(tagEnd)
	if p.err != nil {
		return nil
	}
	return blocks
}

func (p *parser) packs(room extent) []pack {
	offset := room.offset + p.below(room.size+1)
	packs := make([]pack, p.count())
	p.expect(tagSize)
	for i := range packs {
		packs[i].extent = extent{offset, p.below(room.end() - offset + 1)}
		offset = packs[i].end()
	}
	for i, crc := range p.checksums(len(packs)) {
		packs[i].crc = crc
	}
	p.expect(tagEnd)
	return packs
}

// folders reads the coders of each block, and shares out the packs.
func (p *parser) folders(packs []pack) []*block {
	p.expect(tagFolder)
	blocks := make([]*block, p.count())
	p.expectInline()
	var listed []*coder // in the order of the header, which their sizes have too
	for i := range blocks {
		coders := p.coders()
		ordered, packCount := p.wire(coders)
		if packCount > len(packs) {
			p.fail(errHeader)
		}
		if p.err != nil {
			return nil
		}
		blocks[i] = &block{coders: ordered, packs: packs[:packCount]}
		packs = packs[packCount:]
		listed = append(listed, coders...)
	}
	p.expect(tagUnpackSize)
	for _, c := range listed {
		c.size = p.size()
	}
	for i, crc := range p.checksums(len(blocks)) {
		blocks[i].crc = crc
	}
	p.expect(tagEnd)
	return blocks
}

// The first byte of a coder.
const (
	coderIDSize        = 0x0f
	coderHasCounts     = 0x10
	coderHasProperties = 0x20
)

// coders reads those of one block. Their inputs are not yet wired.
func (p *parser) coders() []*coder {
	coders := make([]*coder, p.coderCount())
	for i := range coders {
		flags := p.byte()
		c := &coder{id: string(p.bytes(uint64(flags & coderIDSize)))}
		inputs := 1
		if flags&coderHasCounts != 0 {
			inputs = p.coderCount()
			if outputs := p.number(); outputs != 1 {
				p.fail(errHeader)
			}
		}
		c.inputs = make([]input, inputs)
		if flags&coderHasProperties != 0 {
			c.properties = slices.Clone(p.bytes(p.number())) // A part would keep the whole header in memory.
		}
		coders[i] = c
		p.tally.Add(memoryEach * inputs)
	}
	return coders
}

func (p *parser) coderCount() int {
	count := p.number()
	switch {
	case count == 0:
		p.fail(errHeader)
	case count > maxCoders:
		p.fail(errManyCoders)
	default:
		return int(count)
	}
	return 0
}

// wire reads what feeds each input. It returns the coders in the order of block.coders, and how many packs they read.
func (p *parser) wire(coders []*coder) (ordered []*coder, packCount int) {
	var open []*input // by the number that the header gives them, and nil once they are wired
	for _, c := range coders {
		for i := range c.inputs {
			open = append(open, &c.inputs[i])
		}
	}
	if p.err != nil {
		return nil, 0
	}
	unread := slices.Clone(coders) // nil once their output feeds something
	for range len(coders) - 1 {
		in := takeAt(p, open)
		in.coder = takeAt(p, unread)
	}
	packCount = len(open) - (len(coders) - 1)
	if packCount > 1 { // A single pack goes without saying, to the input that is left.
		for i := range packCount {
			takeAt(p, open).pack = i
		}
	}
	if p.err != nil {
		return nil, 0
	}
	last := unread[slices.IndexFunc(unread, func(c *coder) bool { return c != nil })]
	ordered = last.appendTree(nil)
	if len(ordered) != len(coders) { // The others feed each other in a circle.
		p.fail(errHeader)
	}
	return ordered, packCount
}

// takeAt reads an index, and takes that element out of the list. After an error it returns a dummy.
func takeAt[T any](p *parser, list []*T) *T {
	i := p.below(int64(len(list)))
	taken := list[i]
	if taken == nil {
		p.fail(errHeader)
		return new(T)
	}
	list[i] = nil
	return taken
}

// appendTree appends all coders that feed c, and then c.
func (c *coder) appendTree(list []*coder) []*coder {
	for _, in := range c.inputs {
		if in.coder != nil {
			list = in.coder.appendTree(list)
		}
	}
	return append(list, c)
}

// members reads how blocks are cut into files. Where the fields for that are absent, each block is one file.
func (p *parser) members(blocks []*block) {
	hasCounts := p.accept(tagSubstreamCount)
	possible := uint64(len(blocks) + len(p.rest)) // All but the last member of a block take a byte for their size.
	total := 0
	for _, b := range blocks {
		count := uint64(1)
		if hasCounts {
			count = p.number()
		}
		b.members = make([]member, p.admit(count, possible-uint64(total)))
		total += len(b.members)
		if total > maxCount {
			p.fail(errMany)
		}
	}
	p.memberSizes(blocks)
	p.memberChecksums(blocks)
}

func (p *parser) memberSizes(blocks []*block) {
	hasSizes := p.accept(tagSize)
	for _, b := range blocks {
		if len(b.members) > 1 && !hasSizes {
			p.fail(errHeader)
		}
		var offset int64
		for i := range b.members {
			size := b.size() - offset // The last has all that is left.
			if i < len(b.members)-1 {
				size = p.below(size + 1)
			}
			b.members[i].extent = extent{offset, size}
			offset += size
		}
	}
}

func (p *parser) memberChecksums(blocks []*block) {
	var listed []*member
	for _, b := range blocks {
		if len(b.members) == 1 && b.crc.known {
			b.members[0].crc = b.crc
			b.crc = checksum{}
			continue
		}
		for i := range b.members {
			listed = append(listed, &b.members[i])
		}
	}
	for i, crc := range p.checksums(len(listed)) {
		listed[i].crc = crc
	}
}
