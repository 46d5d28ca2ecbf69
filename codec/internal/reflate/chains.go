package reflate

import "harc/internal/deflate"

// ringSize is how many positions keep their links. It leaves room for a trial to run ahead.
const ringSize = 1 << 19

// chains link each position of a stream's plain bytes to the latest one before it with the same hash.
type chains struct {
	plain    []byte
	hashBits uint
	linked   int // positions

	// latest holds base plus a position for each hash. Raising base forgets all,
	// which many tiny streams could not afford otherwise.
	latest [1 << 16]uint32
	base   uint32
	links  [ringSize]links
	// hidden marks the positions that a greedy level has left out of its chains.
	hidden    [ringSize]bool
	hiddenEnd int // No position from here on is hidden.
}

// links are the low 16 bits of the next four positions in a chain, the nearest lowest. A search waits
// for each load of these, so it gets on faster with four. A chain ends in a position that is too far back.
type links uint64

// next returns the position that follows another in its chain.
func (c *chains) next(at int) int { return at - int(uint16(at)-uint16(c.links[at&(ringSize-1)])) }

func (c *chains) start(plain []byte, hashBits uint) {
	c.base += uint32(len(c.plain)) + deflate.MaxDistance + 1
	if c.base > 1<<31 {
		clear(c.latest[:])
		c.base = deflate.MaxDistance + 1
	}
	c.plain, c.hashBits = plain, hashBits
	c.linked, c.hiddenEnd = 0, 0
}

// linkTo links the positions below end, and for speed a few more.
func (c *chains) linkTo(end int) {
	if end <= c.linked {
		return
	}
	const batch = 1 << 10
	end = min(end+batch, len(c.plain)-deflate.MinLength+1)
	shift, mask := (c.hashBits+2)/3&15, uint32(1)<<c.hashBits-1
	for at := c.linked; at < end; at++ {
		next := c.plain[at : at+3]
		hash := uint16((uint32(next[0])<<(2*shift) ^ uint32(next[1])<<shift ^ uint32(next[2])) & mask)
		here := c.base + uint32(at)
		before := at - int(min(here-c.latest[hash], deflate.MaxDistance+1))
		c.links[at&(ringSize-1)] = c.links[before&(ringSize-1)]<<16 | links(uint16(before))
		c.hidden[at&(ringSize-1)] = false
		c.latest[hash] = here
	}
	c.linked = max(c.linked, end)
}

func (c *chains) setHidden(from, to int, hidden bool) {
	c.linkTo(to)
	for at := from; at < to; at++ {
		c.hidden[at&(ringSize-1)] = hidden
	}
	c.hiddenEnd = to
}
