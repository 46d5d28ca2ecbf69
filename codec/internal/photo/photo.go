// Package photo codes the coefficients of JPEG pictures in fewer bits than JPEG does.
// See "Coefficients" in spec/RECOMPRESSION.md.
//
// JPEG codes each block alone. But a block is as busy as its neighbours, and the picture
// runs on smoothly across their borders. So, as in Lepton, each block is coded in three steps:
//
//   - its 7 by 7 inner coefficients, by the magnitudes around them (inner.go);
//   - its top row and left column, which continuity now predicts (edges.go);
//   - its DC coefficient, likewise (dc.go).
//
// The same code writes and reads, through a rans.Series.
package photo

import (
	"context"
	"math/bits"

	"harc/codec/internal/jpeg"
	"harc/codec/internal/rans"
)

// A Model learns from one picture for the next, until it is reset.
type Model struct {
	brightness, colour contexts // for the first plane of a picture, and for the others
	rows               [2][]summary
}

// Reset makes the model forget all. The zero value needs it too.
func (m *Model) Reset() {
	m.brightness.reset()
	m.colour.reset()
}

// Code writes the planes of a picture to s, or fills empty ones from s. It tells onRow, which
// may be nil, how many AC coefficients that are not 0 each row has had.
func (m *Model) Code(ctx context.Context, s *rans.Series, planes []jpeg.Plane, onRow func(coefficients int)) error {
	guide := &jpeg.Plane{Width: 1, Height: 1, Blocks: make([]jpeg.Block, 1)}
	for i := range planes {
		c := &coder{Series: s, contexts: &m.colour}
		if i == 0 {
			c.contexts = &m.brightness
		}
		plane := &planes[i]
		c.setPlaces(&plane.Steps)
		m.clearRows(plane.Width)
		for y := range plane.Height {
			coefficients := c.codeRow(plane, guide, y, m.rows[y%2], m.rows[1-y%2])
			if err := s.Err(); err != nil {
				return err
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if onRow != nil {
				onRow(coefficients)
			}
		}
		guide = plane
	}
	return nil
}

// clearRows makes room for a blank summary at each end, which stands for what lies outside the plane.
func (m *Model) clearRows(width int) {
	for i := range m.rows {
		m.rows[i] = append(m.rows[i][:0], make([]summary, width+2)...)
	}
}

// A summary is what later blocks need to know of one. A position is 8 times the vertical frequency plus the horizontal one.
type summary struct {
	magnitudes [64]uint16 // by position, up to maxMagnitude
	innerCount uint32     // of coefficients that are not 0
	edgeCounts [2]uint32  // likewise, by edge
	dcMiss     uint32     // how far its DC was from the guess
	// farBorders are the spectra of the samples along the border that lies opposite each edge.
	farBorders [2][8]int64
}

// A coder codes one plane.
type coder struct {
	*rans.Series
	*contexts
	dc    place
	inner [innerSize]place // in zigzag order
	edges [2][8]place      // by frequency, from 1

	// These are about the current block.
	block *jpeg.Block
	guide *jpeg.Block // at the same spot in the plane before
	own   *summary
	// beyond holds the neighbour on the other side of each edge: the block above, and the block to the left.
	beyond                [2]*summary
	aboveLeft, aboveRight *summary
	// waves holds, for each edge and frequency along it, what the coefficients so far add to
	// the border there. Waves that are even across the block are kept apart from odd ones.
	waves [2][2][8]int64
}

func (c *coder) codeRow(plane, guide *jpeg.Plane, y int, row, rowAbove []summary) (coefficients int) {
	blocks := plane.Blocks[y*plane.Width:][:plane.Width]
	guides := guide.Blocks[y*guide.Height/plane.Height*guide.Width:]
	for x := range blocks {
		c.block = &blocks[x]
		c.guide = &guides[uint32(x*guide.Width)/uint32(plane.Width)]
		c.own = &row[x+1]
		c.beyond = [2]*summary{topEdge: &rowAbove[x+1], leftEdge: &row[x]}
		c.aboveLeft, c.aboveRight = &rowAbove[x], &rowAbove[x+2]
		c.own.magnitudes = [64]uint16{}
		c.waves = [2][2][8]int64{}

		c.codeInner()
		c.codeEdge(topEdge)
		c.codeEdge(leftEdge)
		c.codeDC()
		c.noteFarBorders()
		coefficients += bits.OnesCount64(c.block.Nonzero)
	}
	return coefficients
}

// maxMagnitude bounds what a coefficient counts for in a context.
const maxMagnitude = 1023

// set notes an AC coefficient that is not 0.
func (c *coder) set(at *place, magnitude, sign uint32) {
	value := int16(withSign(magnitude, sign))
	c.block.Coefficients[at.zigzag&63] = value
	c.block.Nonzero |= 1 << (at.zigzag & 63)
	c.own.magnitudes[at.position&63] = uint16(min(magnitude, maxMagnitude))
	c.addWave(at, value)
}

// coefficient returns one of the current block. While reading, it is 0 until it is set.
func (c *coder) coefficient(at *place) int32 { return int32(c.block.Coefficients[at.zigzag&63]) }

// nearby weighs the magnitudes at a place in the neighbours, and in the plane before.
func (c *coder) nearby(at *place) uint32 {
	position := at.position & 63
	beside := c.beyond[topEdge].magnitudes[position] + c.beyond[leftEdge].magnitudes[position]
	diagonal := c.aboveLeft.magnitudes[position] + c.aboveRight.magnitudes[position]
	guide := min(abs(int32(c.guide.Coefficients[at.zigzag&63])), maxMagnitude)
	return uint32(2*beside+diagonal) + 2*guide
}

func abs(n int32) uint32 { return uint32(max(n, -n)) }

// withSign returns a magnitude as a number, which is negative if sign is 1.
func withSign(magnitude, sign uint32) int32 { return int32(magnitude ^ -sign + sign) }

func signOf(n int32) uint32 { return uint32(n) >> 31 }
