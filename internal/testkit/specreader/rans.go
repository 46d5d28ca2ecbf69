package specreader

const (
	leastState = 1 << 31
	rangeBits  = 15
	allRanges  = 1 << rangeBits
)

// A rans reads the symbols and raw bits of one message of method 4 or 7.
type rans struct {
	from  *cursor
	state uint64
}

func startMessage(c *cursor) *rans {
	state := c.unsigned(64)
	rejectIf(state < leastState || state >= 1<<63, "message starts in a state out of range")
	return &rans{from: c, state: state}
}

func (r *rans) end() { rejectIf(r.state != leastState, "message ends in a wrong state") }

func (r *rans) point() int { return int(r.state % allRanges) }

// pass moves on from the range that holds the point.
func (r *rans) pass(start, size int) {
	r.state = uint64(size)*(r.state/allRanges) + uint64(r.point()-start)
	if r.state < leastState {
		r.state = r.state<<32 + r.from.unsigned(32)
	}
}

// find reads a symbol, given where the range of each one starts.
func (r *rans) find(start func(symbol int) int) int {
	symbol := 0
	for start(symbol+1) <= r.point() {
		symbol++
	}
	r.pass(start(symbol), start(symbol+1)-start(symbol))
	return symbol
}

func (r *rans) symbol(c *cdf) int {
	symbol := r.find(c.start)
	c.update(symbol)
	return symbol
}

func (r *rans) symbolByPair(a, b *cdf) int {
	symbol := r.find(func(i int) int { return (a.start(i) + b.start(i)) / 2 })
	a.update(symbol)
	b.update(symbol)
	return symbol
}

func (r *rans) rawBits(width int) int {
	if width > rangeBits {
		high := r.rawBits(width - rangeBits)
		return high<<rangeBits + r.rawBits(rangeBits)
	}
	size := allRanges >> width
	n := r.point() / size
	r.pass(n*size, size)
	return n
}
