package deflate

// A parser reads a stream as a series of blocks. Each has a header, and then either bytes or tokens.
type parser struct {
	variant *Variant
	// The codes of the current block. The first is also for lengths, and for the block's end.
	literals, distances huffmanCode
	// hasFixedCodes saves building them again for a series of tiny blocks.
	hasFixedCodes bool
	codes         Codes // of the latest dynamic block
	in            bitReader
}

// A BlockType is the number that a block's header holds.
type BlockType uint8

// The types of block.
const (
	Stored  BlockType = iota
	Fixed             // has the Huffman codes that the RFC gives
	Dynamic           // has its own in its header
)

type blockHeader struct {
	final   bool
	kind    BlockType
	size    int   // of a stored block
	padding uint8 // the bits before that size
}

// readHeader starts the next block.
func (p *parser) readHeader() (h blockHeader, err error) {
	h.final = p.in.read(1) == 1
	h.kind = BlockType(p.in.read(2))
	switch h.kind {
	case Stored:
		h.padding = p.in.align()
		h.size, err = p.readStoredSize()
	case Fixed:
		err = p.useFixedCodes()
	case Dynamic:
		err = p.readCodes()
	default:
		err = errBlockType
	}
	return h, p.in.blame(err)
}

func (p *parser) readStoredSize() (int, error) {
	size := p.in.read(16)
	complement := p.in.read(16)
	if size^complement != 0xffff {
		return 0, errStoredSize
	}
	return size, nil
}

func (p *parser) useFixedCodes() error {
	if p.hasFixedCodes {
		return nil
	}
	lengths := fixedLengths()
	p.hasFixedCodes = true
	return p.buildCodes(lengths[:literalSymbols], lengths[literalSymbols:])
}

func fixedLengths() (lengths [literalSymbols + distanceSymbols]uint8) {
	fill(lengths[:144], 8)
	fill(lengths[144:256], 9)
	fill(lengths[256:280], 7)
	fill(lengths[280:literalSymbols], 8)
	fill(lengths[literalSymbols:], 5)
	return lengths
}

func (p *parser) buildCodes(literalLengths, distanceLengths []uint8) error {
	if err := p.literals.build(literalLengths); err != nil {
		return err
	}
	return p.distances.build(distanceLengths)
}

func fill(lengths []uint8, length uint8) {
	for i := range lengths {
		lengths[i] = length
	}
}
