package photo

// A place is one of the 64 coefficients of a block, with what its quantizer makes of it.
type place struct {
	position, zigzag uint8
	atBorder         [2]int64 // what a coefficient of 1 adds to the border at each edge
	reciprocal       int64    // see inQuarters
}

// borderWeights say how much a wave of each frequency across the block adds at its border. They follow the
// cosines of the DCT, but trust the high frequencies less, since those seldom go on into the next block.
var borderWeights = [8]int64{181, 260, 270, 270, 240, 200, 140, 70}

const reciprocalBits = 24

func placeAt(position uint8, steps *[64]uint16) place {
	step := int64(steps[zigzagIndex[position]])
	return place{
		position:   position,
		zigzag:     zigzagIndex[position],
		atBorder:   [2]int64{topEdge: step * borderWeights[position/8], leftEdge: step * borderWeights[position%8]},
		reciprocal: 4 << reciprocalBits / (borderWeights[0] * step),
	}
}

func (c *coder) setPlaces(steps *[64]uint16) {
	c.dc = placeAt(0, steps)
	for i, position := range innerOrder {
		c.inner[i] = placeAt(position, steps)
	}
	for e := range c.edges {
		for frequency := range uint8(8) {
			c.edges[e][frequency] = placeAt(frequency*edge(e).along(), steps)
		}
	}
}

// inQuarters returns the coefficient that would close a gap, in quarters of its step.
func (p *place) inQuarters(gap int64) int32 {
	const limit = 1 << 17
	quarters := (gap*p.reciprocal + 1<<(reciprocalBits-1)) >> reciprocalBits
	return int32(min(max(quarters, -limit), limit))
}
