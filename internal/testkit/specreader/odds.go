package specreader

import "math/bits"

// Odds give the probabilities of 16 symbols. There are thousands of them, so
// each is set up only when it is first used.
type odds struct {
	sums             [17]uint16
	counter, inertia uint8
}

// with names the inertia of the odds, and readies them for use.
func (o *odds) with(inertia uint8) *odds {
	if o.counter == 0 {
		for i := range o.sums {
			o.sums[i] = uint16(2047 * i)
		}
		o.counter, o.inertia = 2, inertia
	}
	return o
}

// start is where the range of a symbol starts, and that of the one before ends.
func (o *odds) start(symbol int) int { return int(o.sums[symbol]) + symbol }

func (o *odds) learn(symbol int) {
	h := bits.Len8(o.counter)
	for i := range 16 {
		o.sums[i] -= o.sums[i] >> h
		if i > symbol {
			o.sums[i] += 32752 >> h
		}
	}
	if o.counter < 1<<(o.inertia-1) {
		o.counter++
	}
}
