package photo

import "math/bits"

// An edge is the seven AC coefficients that do not vary in one direction.
type edge uint8

const (
	topEdge  edge = iota // the first row: waves that run along the top border
	leftEdge             // the first column
)

// along is the distance between the positions of an edge, and inward that to the inner coefficient beside one.
func (e edge) along() uint8  { return 1 + 7*uint8(e) }
func (e edge) inward() uint8 { return 8 - 7*uint8(e) }

func (c *coder) addWave(at *place, coefficient int16) {
	across, down := at.position&7, at.position>>3&7
	c.waves[topEdge][down%2][across] += int64(coefficient) * at.atBorder[topEdge]
	c.waves[leftEdge][across%2][down] += int64(coefficient) * at.atBorder[leftEdge]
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

// codeEdge codes how many coefficients of an edge are not 0, and then all up to the last of those.
func (c *coder) codeEdge(e edge) {
	e &= 1
	own := &c.own.magnitudes
	left := c.codeEdgeCount(e)
	c.own.edgeCounts[e] = left
	for frequency := uint8(1); left > 0 && frequency < 8; frequency++ {
		at := &c.edges[e][frequency]
		value, guess := c.coefficient(at), at.inQuarters(c.gap(e, frequency))
		inside := uint32(3*own[(at.position+e.inward())&63] + 2*own[(at.position-e.along())&63])
		expected := 3*c.nearby(at)/2 + inside
		var noZeros uint32
		if left >= uint32(8-frequency) {
			noZeros = 1
		}
		byGuess := &c.edgeByGuess[16*noZeros+level15(abs(guess)/2)][level15(expected/8)]
		byPosition := &c.edgeByPosition[8*uint32(frequency)+left&7][level15((expected+abs(guess))/4)]
		if slot := c.Mixed(byGuess, byPosition, level15(abs(value))); slot > 0 {
			magnitude := c.codeMagnitude(slot, value)
			c.set(at, magnitude, c.codeSign(&c.edgeSign[level(abs(guess))&31][slot&15], signOf(value), signOf(guess)))
			left--
		}
	}
}

func (c *coder) codeEdgeCount(e edge) uint32 {
	above, left := c.beyond[topEdge].edgeCounts[e], c.beyond[leftEdge].edgeCounts[e]
	guide := uint32(bits.OnesCount64(c.guide.Nonzero & edgeMasks[e]))
	byGuide := &c.edgeCountByGuide[8*uint32(e)+guide&7][c.beyond[e].edgeCounts[e]&7]
	byCounts := &c.edgeCountByCounts[16*uint32(e)+(above+left)&15][level15(c.own.innerCount)]
	return c.Mixed(byGuide, byCounts, uint32(bits.OnesCount64(c.block.Nonzero&edgeMasks[e]))) & 7
}
