package photo

import (
	"harc/codec/internal/bitio"
	"harc/codec/internal/rans"
)

// contexts holds the CDFs for one kind of plane. The code that uses each says what its indexes are.
type contexts struct {
	countByNeighbours [32]cdfRow
	countBySides      [16]cdfRow
	countRest         [32]cdfRow
	innerByDensity    [32]cdfRow
	innerByPosition   [64]cdfRow
	edgeCountByGuide  [2 * 8]cdfRow
	edgeCountByCounts [2 * 16]cdfRow
	edgeByGuess       [2 * 16]cdfRow
	edgeByPosition    [8 * 8]cdfRow
	edgeSign          [32]cdfRow
	dcBySpread        [32]cdfRow
	dcByNeighbours    [16]cdfRow
	dcSign            [16]cdfRow
	excess            rans.Number
}

type cdfRow [16]rans.CDF

func (c *contexts) reset() {
	const inertia = 7
	c.excess = rans.UniformNumber(inertia)
	var fresh cdfRow
	for i := range fresh {
		fresh[i] = rans.Uniform(inertia)
	}
	for _, rows := range [][]cdfRow{
		c.countByNeighbours[:], c.countBySides[:], c.countRest[:], c.innerByDensity[:], c.innerByPosition[:],
		c.edgeCountByGuide[:], c.edgeCountByCounts[:], c.edgeByGuess[:], c.edgeByPosition[:], c.edgeSign[:],
		c.dcBySpread[:], c.dcByNeighbours[:], c.dcSign[:],
	} {
		for i := range rows {
			rows[i] = fresh
		}
	}
}

// levelScale has two slots for each doubling of a number.
const levelScale = bitio.Scale(1)

var levels = func() (list [1024]uint8) {
	for n := range list {
		slot, _ := levelScale.Split(uint32(n))
		list[n] = uint8(slot)
	}
	return list
}()

// level is the slot of n on levelScale, up to 19.
func level(n uint32) uint32 { return uint32(levels[min(n, 1023)]) }

// level15 is the same, up to 15.
func level15(n uint32) uint32 { return uint32(levels[min(n, 255)]) & 15 }

// codeMagnitude codes what the slot, which is level15 of a value's magnitude, leaves open.
func (c *coder) codeMagnitude(slot uint32, value int32) uint32 {
	if slot < 4 {
		return slot
	}
	return c.codeRest(slot, value)
}

func (c *coder) codeRest(slot uint32, value int32) uint32 {
	n := abs(value)
	base, rawBits := levelScale.Base(slot)
	if slot < 15 {
		return base + c.Bits(n, rawBits)
	}
	return base + uint32(c.Number(&c.excess, int(n-base))) // The last level stands for all that is larger too.
}

// codeSign codes whether a sign is the expected one.
func (c *coder) codeSign(cdf *rans.CDF, sign, expected uint32) uint32 {
	return (c.Symbol(cdf, sign^expected) ^ expected) & 1
}
