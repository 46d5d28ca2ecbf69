package photo

// codeDC codes how far the DC coefficient is from what continuity with both neighbours suggests.
func (c *coder) codeDC() {
	above, left := c.beyond[topEdge], c.beyond[leftEdge]
	fromAbove := c.dc.inQuarters(c.gap(topEdge, 0))
	fromLeft := c.dc.inQuarters(c.gap(leftEdge, 0))

	// Waves along the top border make the guess from above less sure, and so give weight to the other.
	const baseWeight = 4
	aboveWeight := int32(baseWeight + left.edgeCounts[leftEdge] + c.own.edgeCounts[leftEdge])
	leftWeight := int32(baseWeight + above.edgeCounts[topEdge] + c.own.edgeCounts[topEdge])
	sixteenths := 4 * (fromAbove*aboveWeight + fromLeft*leftWeight) / (aboveWeight + leftWeight)
	guess := (sixteenths + 8) >> 4
	fraction := sixteenths - guess<<4

	spread := abs(fromAbove - fromLeft)
	busy := c.own.innerCount + c.own.edgeCounts[topEdge] + c.own.edgeCounts[leftEdge]
	bySpread := &c.dcBySpread[level(spread)&31][abs(fraction)/2&15]
	byNeighbours := &c.dcByNeighbours[level15(above.dcMiss+left.dcMiss)][level15(busy)]
	miss := int32(int16(c.coefficient(&c.dc) - guess))
	c.own.dcMiss = c.codeMagnitude(c.Mixed(bySpread, byNeighbours, level15(abs(miss))), miss)
	if c.own.dcMiss > 0 {
		cdf := &c.dcSign[abs(fraction)&15][level15(spread/2)]
		guess += withSign(c.own.dcMiss, c.codeSign(cdf, signOf(miss), signOf(fraction)))
	}
	c.block.Coefficients[0] = int16(guess)
	c.addWave(&c.dc, int16(guess))
}
