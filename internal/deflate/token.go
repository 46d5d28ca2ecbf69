package deflate

// A token is a match, which repeats earlier bytes, or a literal, which has the distance 0.
type token struct {
	distance uint32
	value    uint32 // a match's length, or a literal's byte
}

// readTokens appends tokens of the current block to dst until that is full or the block has ended.
// The tokens that come with an error are sound.
func (p *parser) readTokens(dst []token) (_ []token, ended bool, err error) {
	in := &p.in
	lengths, distances := p.variant.lengths, p.variant.distances
	for len(dst) < cap(dst) {
		var next token
		switch symbol := p.literals.decode(in); {
		case symbol < endOfBlock:
			next.value = uint32(symbol)
		case symbol == endOfBlock:
			return dst, true, in.blame(nil)
		case symbol-firstLength >= len(lengths):
			return dst, false, in.blame(errSymbol)
		default:
			in.need(filledBits) // That is enough for the rest of a match.
			next.value = lengths[symbol-firstLength].take(in)
			symbol = p.distances.decode(in)
			if symbol >= len(distances) {
				return dst, false, in.blame(errSymbol)
			}
			next.distance = distances[symbol].take(in)
		}
		if in.overrun() {
			return dst, false, in.endErr()
		}
		dst = append(dst, next)
	}
	return dst, false, nil
}

func (r valueRange) take(in *bitReader) uint32 { return uint32(r.base) + in.take(r.extraBits) }
