package photo

import (
	"math/bits"

	"harc/codec/internal/bitio"
)

// densities says, for each index into innerOrder, what share of the rest a count of coefficients is, in fifteenths.
var densities = func() (table [innerSize][64]uint8) {
	for i := range table {
		for count := range table[i] {
			table[i][count] = uint8(min(15*count/(innerSize-i), 15))
		}
	}
	return table
}()

// codeInner codes how many inner coefficients are not 0, and then all up to the last of those.
func (c *coder) codeInner() {
	own := &c.own.magnitudes
	left := c.codeInnerCount()
	c.own.innerCount = left
	for i := 0; left > 0 && i < innerSize; i++ {
		at := &c.inner[i]
		value := c.coefficient(at)
		before := uint32(own[(at.position-1)&63] + own[(at.position-8)&63])
		expected := level((2*c.nearby(at) + 3*before) / 4)
		byDensity := &c.innerByDensity[expected&31][densities[i][left&63]&15]
		byPosition := &c.innerByPosition[i][level15(left)]
		if slot := c.Mixed(byDensity, byPosition, level15(abs(value))); slot > 0 {
			magnitude := c.codeMagnitude(slot, value)
			c.set(at, magnitude, c.Bits(signOf(value), 1))
			left--
		}
	}
}

// codeInnerCount codes the count in fours, rounded up, and then the rest.
func (c *coder) codeInnerCount() uint32 {
	above, left := c.beyond[topEdge].innerCount, c.beyond[leftEdge].innerCount
	around, _ := bitio.Scale(2).Split(3*(above+left) + c.aboveLeft.innerCount + c.aboveRight.innerCount)
	guide := level15(uint32(bits.OnesCount64(c.guide.Nonzero & innerMask)))

	count := uint32(bits.OnesCount64(c.block.Nonzero & innerMask))
	fours := c.Mixed(&c.countByNeighbours[around&31][guide], &c.countBySides[level15(above)][level15(left)], (count+3)/4)
	if fours == 0 {
		return 0
	}
	rest := c.Symbol(&c.countRest[around&31][fours&15], (count+3)%4)
	return min(4*fours-3+rest, innerSize)
}
