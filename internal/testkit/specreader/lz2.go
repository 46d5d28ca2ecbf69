package specreader

const (
	chunkSize     = 256 * kib
	maxOffsetSlot = 159
)

// lz2 is what carries over from chunk to chunk.
type lz2 struct {
	content []byte
	recent  [4]int
	history int

	commandByText  [4][256]cdf
	commandByPhase [16][8]cdf
	highByText     [256]cdf
	highByPhase    [2][4][256]cdf
	lowByText      [256][16]cdf
	lowByPhase     [2][4][32]cdf

	recentShort           [4][4]cdf
	recentSlot, recentLow cdf
	newShort              [4]cdf
	newSlot, newLow       cdf

	offsetHigh   [4]cdf
	offsetMiddle [4][16]cdf
	offsetLow    [4]cdf
}

func decodeLZ2(c *cursor, size int) []byte {
	if size == 0 {
		return nil
	}
	z := &lz2{recent: [4]int{1, 2, 4, 8}}
	for len(z.content) < size {
		z.decodeChunk(c, min(len(z.content)+chunkSize, size))
	}
	return z.content
}

// decodeChunk brings the content to the size end.
func (z *lz2) decodeChunk(c *cursor, end int) {
	first := c.u8()
	rejectIf(first > 1, "chunk starts with neither 0 nor 1")
	if first == 1 {
		z.content = append(z.content, c.take(end-len(z.content))...)
		return
	}
	r := startMessage(c)
	for len(z.content) < end {
		kind := z.decodeCommand(r, end)
		z.history = (4*z.history + kind) % 16
	}
	r.end()
}

// back is the byte so many places before the end, or 0 if there is none.
func (z *lz2) back(offset int) int {
	if offset > len(z.content) {
		return 0
	}
	return int(z.content[len(z.content)-offset])
}

// decodeCommand returns the kind of the command.
func (z *lz2) decodeCommand(r *rans, end int) int {
	phase := len(z.content) % 8
	command := r.symbolByPair(z.commandByText[z.history%4][z.back(1)].with(6), z.commandByPhase[z.history][phase].with(5))
	switch {
	case command == 0:
		z.content = append(z.content, z.readLiteral(r, phase))
		return 0
	case command == 1:
		z.match(0, z.recent[0], 1, end)
		return 1
	case command <= 5:
		place := command - 2
		length := 2 + readCount(r, &z.recentShort[place][phase%4], &z.recentSlot, &z.recentLow)
		z.match(place, z.recent[place], length, end)
		return 2
	default:
		length := command - 4
		if command == 15 {
			length += readCount(r, &z.newShort[phase%4], &z.newSlot, &z.newLow)
		}
		z.match(3, z.readOffset(r, length), length, end)
		return 3
	}
}

// match drops the recent offset in the given place, puts offset in front, and
// appends the bytes.
func (z *lz2) match(place, offset, length, end int) {
	copy(z.recent[1:], z.recent[:place])
	z.recent[0] = offset
	rejectIf(offset > len(z.content), "match reaches before the start of the content")
	rejectIf(len(z.content)+length > end, "match reaches past the end of its chunk")
	for range length {
		z.content = append(z.content, z.content[len(z.content)-offset])
	}
}

func (z *lz2) readLiteral(r *rans, phase int) byte {
	before, predicted, matched := z.back(1), z.back(z.recent[0]), min(z.history%4, 1)
	high := r.symbolByPair(z.highByText[before].with(6), z.highByPhase[matched][phase%4][predicted].with(4))
	hint := high
	if high == predicted/16 {
		hint = 16 + predicted%16
	}
	low := r.symbolByPair(z.lowByText[before][high].with(6), z.lowByPhase[matched][phase%4][hint].with(4))
	return byte(16*high + low)
}

func readCount(r *rans, short, slot, low *cdf) int {
	if count := r.symbol(short.with(6)); count < 15 {
		return count
	}
	n := onScale(0, r.symbol(slot.with(6)), r.rawBits)
	return 15 + 16*n + r.symbol(low.with(6))
}

func (z *lz2) readOffset(r *rans, length int) int {
	class := classOf(length, 2, 3, 7)
	high := r.symbol(z.offsetHigh[class].with(7))
	slot := 16*high + r.symbol(z.offsetMiddle[class][high].with(7))
	rejectIf(slot > maxOffsetSlot, "slot of an offset is too large")
	n := onScale(3, slot, r.rawBits)
	return 1 + 16*n + r.symbol(z.offsetLow[classOf(slot, 0, 15, 63)].with(6))
}

// classOf is 0 for n up to the first limit, 1 up to the second, and so on.
func classOf(n int, limits ...int) int {
	class := 0
	for class < len(limits) && n > limits[class] {
		class++
	}
	return class
}
