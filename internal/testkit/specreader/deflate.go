package specreader

const (
	blockStored  = 0
	blockFixed   = 1
	blockDynamic = 2
	blockFinal   = 4

	maxDeflateTokens = 1 << 22
)

// A deflateModel holds what carries over from one deflate stream to the next.
type deflateModel struct {
	hashBits, storedSize, settings, tokenCount repeated
	padding                                    number
	blockKind                                  [2]cdf
	tokens                                     tokenModel
	headers                                    headerModel
	credit                                     int64
}

// A deflater builds one deflate stream.
type deflater struct {
	*deflateModel
	read    part
	matcher *matcher
	out     deflateBits
}

func (r *recipe) writeDeflate(out *run, p []byte) {
	d := &deflater{deflateModel: &r.deflate, read: part{r.series, 7}, out: deflateBits{to: out}}
	hashBits := min(max(d.read.repeated(&d.hashBits), 8), 16)
	d.matcher = newMatcher(p, hashBits, &d.credit)
	final := d.writeBlock(true)
	for !final {
		final = d.writeBlock(false)
	}
	d.out.fill(d.read.number(&d.padding))
}

func (d *deflater) writeBlock(first bool) (final bool) {
	kind := d.read.by(&d.blockKind[oneIf(first)])
	blockType := kind &^ blockFinal
	rejectIf(blockType > blockDynamic, "unknown kind of deflate block")
	final = kind >= blockFinal
	d.out.number(oneIf(final), 1)
	d.out.number(blockType, 2)
	switch blockType {
	case blockStored:
		d.writeStored(final)
	case blockFixed:
		d.out.symbols(d.readSymbols(final), fixedLiteralLengths(), fixedDistanceLengths())
	case blockDynamic:
		symbols := d.readSymbols(final)
		literals, distances := d.headers.write(d.read, &d.out, symbols)
		d.out.symbols(symbols, literals, distances)
	}
	return final
}

func (d *deflater) writeStored(final bool) {
	m := d.matcher
	d.out.fill(d.read.number(&d.padding))
	size := m.left()
	if !final {
		size = d.read.repeated(&d.storedSize)
	}
	rejectIf(size > 65535 || size > m.left(), "stored block is too large")
	d.out.number(size, 16)
	d.out.number(^size, 16)
	d.out.to.add(m.p[m.at : m.at+size]...)
	m.advance(size)
	if size == 0 {
		m.flushed = m.at
	}
}

// readSymbols reads the settings and tokens of a block, and spells the tokens
// and the end of the block in the alphabets of RFC 1951.
func (d *deflater) readSymbols(final bool) []deflateSymbol {
	m := d.matcher
	m.startBlock(d.read.repeated(&d.settings))
	count := maxDeflateTokens
	if !final {
		count = d.read.repeated(&d.tokenCount)
		rejectIf(count > maxDeflateTokens, "block has too many tokens")
	}
	var symbols []deflateSymbol
	for count > 0 && m.left() > 0 {
		token := d.tokens.read(d.read, m)
		if token == noMatch {
			symbols = append(symbols, deflateSymbol{value: uint16(m.p[m.at])})
		} else {
			symbols = append(symbols, lengthSymbol(token.length), distanceSymbol(token.distance))
		}
		m.pass(token)
		count--
	}
	rejectIf(final && m.left() > 0, "block has too many tokens")
	rejectIf(!final && count > 0, "bytes end before the tokens do")
	return append(symbols, deflateSymbol{value: endOfBlock})
}
