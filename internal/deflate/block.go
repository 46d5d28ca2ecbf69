package deflate

// A parser reads a stream as a series of blocks. Each has a header, and then either bytes or tokens.
type parser struct {
	variant *Variant
	// The codes of the current block. The first is also for lengths, and for the block's end.
	literals, distances huffmanCode
	// hasFixedCodes saves building them again for a series of tiny blocks.
	hasFixedCodes bool
	in            bitReader
}

type blockType uint8

const (
	storedBlock  blockType = iota
	fixedBlock             // has the Huffman codes that the RFC gives
	dynamicBlock           // has its own in its header
)

type blockHeader struct {
	final bool
	kind  blockType
	size  int // of a stored block
}

// readHeader starts the next block.
func (p *parser) readHeader() (h blockHeader, err error) {
	h.final = p.in.read(1) == 1
	h.kind = blockType(p.in.read(2))
	switch h.kind {
	case storedBlock:
		h.size, err = p.readStoredSize()
	case fixedBlock:
		err = p.useFixedCodes()
	case dynamicBlock:
		err = p.readCodes()
	default:
		err = errBlockType
	}
	return h, p.in.blame(err)
}

func (p *parser) readStoredSize() (int, error) {
	p.in.align()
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
	var lengths [literalSymbols + distanceSymbols]uint8
	fill(lengths[:144], 8)
	fill(lengths[144:256], 9)
	fill(lengths[256:280], 7)
	fill(lengths[280:literalSymbols], 8)
	fill(lengths[literalSymbols:], 5)
	p.hasFixedCodes = true
	return p.buildCodes(lengths[:literalSymbols], lengths[literalSymbols:])
}

func (p *parser) buildCodes(literalLengths, distanceLengths []uint8) error {
	if err := p.literals.build(literalLengths); err != nil {
		return err
	}
	return p.distances.build(distanceLengths)
}

// readCodes reads the lengths of the words of both codes, which come as one series in a third code.
func (p *parser) readCodes() error {
	p.hasFixedCodes = false
	literals := firstLength + p.in.read(5)
	distances := 1 + p.in.read(5)
	if literals > firstLength+len(p.variant.lengths) || distances > len(p.variant.distances) {
		return errCodeLengths
	}
	var lengthCode huffmanCode
	if err := p.readLengthCode(&lengthCode); err != nil {
		return err
	}
	lengths := make([]uint8, literals+distances, literalSymbols+distanceSymbols)
	if err := p.readLengths(lengths, &lengthCode); err != nil {
		return err
	}
	return p.buildCodes(lengths[:literals], lengths[literals:])
}

// The symbols of the third code. Those below these are lengths themselves.
const (
	repeatPrevious = 16 + iota
	fewZeros
	manyZeros
)

var lengthCodeOrder = [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

func (p *parser) readLengthCode(code *huffmanCode) error {
	var lengths [len(lengthCodeOrder)]uint8
	count := 4 + p.in.read(4)
	for _, symbol := range lengthCodeOrder[:count] {
		lengths[symbol] = uint8(p.in.read(3))
	}
	return code.build(lengths[:])
}

func (p *parser) readLengths(lengths []uint8, code *huffmanCode) error {
	for done := 0; done < len(lengths); {
		var length uint8
		var times int
		switch symbol := code.decode(&p.in); {
		case symbol < repeatPrevious:
			length = uint8(symbol)
			times = 1
		case symbol == repeatPrevious && done > 0:
			length = lengths[done-1]
			times = 3 + p.in.read(2)
		case symbol == fewZeros:
			times = 3 + p.in.read(3)
		case symbol == manyZeros:
			times = 11 + p.in.read(7)
		default:
			return errCodeLengths
		}
		if times > len(lengths)-done {
			return errCodeLengths
		}
		fill(lengths[done:done+times], length)
		done += times
	}
	return nil
}

func fill(lengths []uint8, length uint8) {
	for i := range lengths {
		lengths[i] = length
	}
}
