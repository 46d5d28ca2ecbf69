package deflate

// A Token is a match, which repeats earlier bytes, or a literal, which has the distance 0.
type Token struct {
	Distance uint32
	Value    uint32 // a match's length, or a literal's byte
}

// Size returns how many bytes t stands for.
func (t Token) Size() int {
	if t.Distance == 0 {
		return 1
	}
	return int(t.Value)
}

// SizeOf returns how many bytes some tokens stand for.
func SizeOf(tokens []Token) (size int) {
	for _, t := range tokens {
		size += t.Size()
	}
	return size
}

// readTokens appends tokens of the current block to dst until that is full or the block has ended.
// The tokens that come with an error are sound.
func (p *parser) readTokens(dst []Token) (_ []Token, ended bool, err error) {
	in := &p.in
	lengths, distances := p.variant.lengths, p.variant.distances
	for len(dst) < cap(dst) {
		var next Token
		switch symbol := p.literals.decode(in); {
		case symbol < endOfBlock:
			next.Value = uint32(symbol)
		case symbol == endOfBlock:
			return dst, true, in.blame(nil)
		case symbol-firstLength >= len(lengths):
			return dst, false, in.blame(errSymbol)
		default:
			in.need(filledBits) // That is enough for the rest of a match.
			next.Value = lengths[symbol-firstLength].take(in)
			symbol = p.distances.decode(in)
			if symbol >= len(distances) {
				return dst, false, in.blame(errSymbol)
			}
			next.Distance = distances[symbol].take(in)
		}
		if in.overrun() {
			return dst, false, in.endErr()
		}
		dst = append(dst, next)
	}
	return dst, false, nil
}

func (r valueRange) take(in *bitReader) uint32 { return uint32(r.base) + in.take(r.extraBits) }
