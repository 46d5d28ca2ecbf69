package specreader

import "math/bits"

// A cdf gives the probabilities of 16 symbols. There are thousands of them, so
// each is set up only when it is first used.
type cdf struct {
	sums             [17]uint16
	counter, inertia uint8
}

// with names the inertia of the cdf, and readies it for use.
func (c *cdf) with(inertia uint8) *cdf {
	if c.counter == 0 {
		for i := range c.sums {
			c.sums[i] = uint16(2047 * i)
		}
		c.counter, c.inertia = 2, inertia
	}
	return c
}

// start is where the range of a symbol starts, and that of the one before ends.
func (c *cdf) start(symbol int) int { return int(c.sums[symbol]) + symbol }

func (c *cdf) update(symbol int) {
	h := bits.Len8(c.counter)
	for i := range 16 {
		c.sums[i] -= c.sums[i] >> h
		if i > symbol {
			c.sums[i] += 32752 >> h
		}
	}
	if c.counter < 1<<(c.inertia-1) {
		c.counter++
	}
}
