package photo

import (
	"math/bits"

	"harc/codec/internal/jpeg"
)

// An edge is the seven AC coefficients that do not vary in one direction.
type edge uint8

const (
	topEdge  edge = iota // the first row: waves that run along the top border
	leftEdge             // the first column
)

// along is the distance between the positions of an edge, and inward that to the inner coefficient beside one.
func (e edge) along() uint8  { return 1 + 7*uint8(e) }
func (e edge) inward() uint8 { return 8 - 7*uint8(e) }

// borderWeights say how much a wave of each frequency across the block adds at its border. They follow the
// cosines of the DCT, but trust the high frequencies less, since those seldom go on into the next block.
var borderWeights = [8]int64{181, 260, 270, 270, 240, 200, 140, 70}

const reciprocalBits = 24

func (c *coder) setSteps(plane *jpeg.Plane) {
	for position, k := range zigzagIndex {
		c.steps[position] = int64(plane.Steps[k])
		c.reciprocals[position] = 4 << reciprocalBits / (borderWeights[0] * c.steps[position])
	}
}

func (c *coder) addWave(position uint8, coefficient int16) {
	amplitude := int64(coefficient) * c.steps[position&63]
	across, down := position&7, position>>3&7
	c.waves[topEdge][down%2][across] += amplitude * borderWeights[down]
	c.waves[leftEdge][across%2][down] += amplitude * borderWeights[across]
}

// noteFarBorders relies on an odd wave having the other sign at the far side of the block.
func (c *coder) noteFarBorders() {
	for e := range c.waves {
		even, odd, far := &c.waves[e][0], &c.waves[e][1], &c.own.farBorders[e]
		for i := range far {
			far[i] = even[i] - odd[i]
		}
	}
}

// gap is what the block's border still lacks at one frequency to meet that of the neighbour.
func (c *coder) gap(e edge, frequency uint8) int64 {
	e &= 1
	frequency &= 7
	return c.beyond[e].farBorders[e][frequency] - c.waves[e][0][frequency] - c.waves[e][1][frequency]
}

// inQuarters returns the coefficient that would close a gap, in quarters of its step.
func (c *coder) inQuarters(gap int64, position uint8) int32 {
	const limit = 1 << 17
	quarters := (gap*c.reciprocals[position&63] + 1<<(reciprocalBits-1)) >> reciprocalBits
	return int32(min(max(quarters, -limit), limit))
}

// codeEdge codes how many coefficients of an edge are not 0, and then all up to the last of those.
func (c *coder) codeEdge(e edge) {
	var guesses [8]int32
	var promise uint32
	for frequency := uint8(1); frequency < 8; frequency++ {
		guesses[frequency] = c.inQuarters(c.gap(e, frequency), frequency*e.along())
		promise += min(abs(guesses[frequency]), 6)
	}
	left := c.codeEdgeCount(e, promise/3)
	c.own.edgeCounts[e&1] = left

	own := &c.own.magnitudes
	for frequency := uint8(1); left > 0 && frequency < 8; frequency++ {
		position := frequency * e.along()
		value, guess := c.coefficient(position), guesses[frequency]
		inside := uint32(3*own[(position+e.inward())&63] + 2*own[(position-e.along())&63])
		expected := 3*c.nearby(position)/2 + inside
		var noZeros uint32
		if left >= uint32(8-frequency) {
			noZeros = 1
		}
		byGuess := &c.edgeByGuess[16*noZeros+level15(abs(guess)/2)][level15(expected/8)]
		byPosition := &c.edgeByPosition[8*uint32(frequency)+left&7][level15((expected+abs(guess))/4)]
		magnitude := c.codeMagnitude(byGuess, byPosition, abs(value))
		if magnitude > 0 {
			sign := c.codeSign(&c.edgeSign[level(abs(guess))&31][level15(magnitude)], signOf(value), signOf(guess))
			c.set(position, withSign(magnitude, sign))
			left--
		}
	}
}

func (c *coder) codeEdgeCount(e edge, promise uint32) uint32 {
	e &= 1
	around := c.beyond[topEdge].edgeCounts[e] + c.beyond[leftEdge].edgeCounts[e]
	guide := bits.OnesCount64(c.guide.Nonzero & edgeMasks[e])
	byGuess := &c.edgeCountByGuess[16*uint32(e)+promise&15][guide&15]
	byCounts := &c.edgeCountByCounts[16*uint32(e)+around&15][level15(c.own.innerCount)]
	return c.Mixed(byGuess, byCounts, uint32(bits.OnesCount64(c.block.Nonzero&edgeMasks[e]))) & 7
}
