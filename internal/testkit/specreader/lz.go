package specreader

import "bytes"

const (
	maxBlock      = 1 * mib
	maxLiterals   = 128 * kib
	maxTokens     = 64 * kib
	maxExtras     = 128 * kib
	maxOffsetCode = 99
)

// lz is what carries over from block to block.
type lz struct {
	content []byte
	recent  [3]int
}

// A block is the streams that its tokens draw on.
type block struct {
	end                                  int // size of the content once the block is done
	literals, tokens                     cursor
	runExtras, lengthExtras, offsetCodes cursor
	offsetBits                           bitString
}

func decodeLZ(c *cursor, size int) []byte {
	z := lz{recent: [3]int{1, 4, 8}}
	for len(z.content) < size {
		gives := atMost(c.varint(), min(maxBlock, size-len(z.content)), "block")
		rejectIf(gives == 0, "empty block")
		z.decodeBlock(readBlock(c, len(z.content)+gives))
	}
	return z.content
}

// readBlock stops at the offset bits: only the tokens tell where those end.
func readBlock(c *cursor, end int) *block {
	b := &block{end: end, offsetBits: bitString{from: c}}
	b.literals.data = readStream(c, maxLiterals)
	b.tokens.data = readStream(c, maxTokens)
	if tokens := b.tokens.left(); tokens > 0 {
		b.runExtras.data = readStream(c, maxExtras)
		b.lengthExtras.data = readStream(c, maxExtras)
		// A token uses one offset code at most, and none may stay unused.
		b.offsetCodes.data = readStream(c, tokens)
	}
	return b
}

func readStream(c *cursor, limit int) []byte {
	first := c.varint()
	count, mode := atMost(first/4, limit, "stream"), first%4
	rejectIf(mode == 3, "stream of mode 3")
	if mode == 0 {
		return c.take(count)
	}
	rejectIf(count == 0, "coded stream is empty")
	if mode == 1 {
		return bytes.Repeat(c.take(1), count)
	}
	bits := &bitString{from: c}
	tree := readLengths(bits)
	bits.end()
	return readLanes(c, tree, count)
}

func (z *lz) decodeBlock(b *block) {
	for b.tokens.left() > 0 {
		z.decodeToken(b, b.tokens.u8())
	}
	b.offsetBits.end()
	z.content = append(z.content, b.literals.rest()...)
	rejectIf(len(z.content) != b.end, "block gives another size than it says")
	rejectIf(b.runExtras.left() > 0 || b.lengthExtras.left() > 0, "block leaves extras unused")
	rejectIf(b.offsetCodes.left() > 0, "block leaves offset codes unused")
}

func (z *lz) decodeToken(b *block, token int) {
	place, run, length := token>>6, token>>4&3, token&15
	if run == 3 {
		run += readExtra(&b.runExtras)
	}
	if length == 15 {
		length += readExtra(&b.lengthExtras)
	}
	length += 2

	var offset int
	if place < 3 {
		offset = z.recent[place]
	} else {
		offset, place = b.readOffset(), 2 // it replaces the last
	}
	copy(z.recent[1:], z.recent[:place])
	z.recent[0] = offset

	// Checked now, because one token can ask for 16 MiB.
	rejectIf(len(z.content)+run+length > b.end, "block gives more than it says")
	z.content = append(z.content, b.literals.take(run)...)
	rejectIf(offset > len(z.content), "match reaches before the start of the content")
	for range length {
		z.content = append(z.content, z.content[len(z.content)-offset])
	}
}

func readExtra(extras *cursor) int {
	extra := extras.u8()
	if extra == 255 {
		extra += int(extras.unsigned(24))
	}
	return extra
}

func (b *block) readOffset() int {
	c := b.offsetCodes.u8()
	rejectIf(c > maxOffsetCode, "offset code is too large")
	width := c / 4
	return (4+c%4)<<width + b.offsetBits.number(width) - 3
}
