package specreader

// A part reads the series for one part of the specification, all of whose CDFs
// have the same inertia.
type part struct {
	*series
	inertia uint8
}

// A number holds the CDFs of a Number.
type number struct {
	small, high cdf
	low         [16]cdf
}

// A repeated holds the state of a Repeated.
type repeated struct {
	changed cdf
	value   number
	last    int
}

func (p part) by(c *cdf) int { return p.symbol(c.with(p.inertia)) }

func (p part) byPair(a, b *cdf) int { return p.symbolByPair(a.with(p.inertia), b.with(p.inertia)) }

func (p part) flag(c *cdf) bool { return p.by(c) != 0 }

// number gives less than 2^30 + 14, which fits an int of 32 bits.
func (p part) number(n *number) int {
	small := p.by(&n.small)
	if small < 15 {
		return small
	}
	h := p.by(&n.high)
	l := p.by(&n.low[h])
	b := min(2*h+l, 29)
	return 14 + 1<<b + p.rawBits(b)
}

func (p part) repeated(r *repeated) int {
	if p.flag(&r.changed) {
		r.last = p.number(&r.value)
	}
	return r.last
}
