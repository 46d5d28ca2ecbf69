package specreader

const maxPictureBlocks = 1310720

// A frame holds the planes of a picture.
type frame struct {
	progressive   bool
	width, height int // in samples
	maxH, maxV    int // the greatest sampling factors
	planes        []*plane
	blocks        int // of all planes
}

// A plane holds the blocks of one component.
type plane struct {
	identifier, quantizer int
	h, v                  int // the sampling factors
	width, height         int // in blocks
	steps                 square
	rows                  [][]jpegBlock

	// For each coefficient in zigzag order: whether a scan gave it, and with what Al.
	given    [64]bool
	latestAl [64]int
}

func readFrame(c *cursor, progressive bool) *frame {
	f := &frame{progressive: progressive}
	c.u8() // the precision
	f.height = readBig16(c)
	f.width = readBig16(c)
	rejectIf(f.width == 0 || f.height == 0, "frame is empty")
	count := c.u8()
	rejectIf(count < 1 || count > 4 || c.left() != 3*count, "frame does not fit 1 to 4 components")
	for range count {
		p := &plane{identifier: c.u8()}
		p.h, p.v = readNibbles(c)
		rejectIf(min(p.h, p.v) < 1 || max(p.h, p.v) > 4, "sampling factor is out of range")
		p.quantizer = c.u8()
		rejectIf(p.quantizer > 3, "component has a quantizer above 3")
		f.maxH = max(f.maxH, p.h)
		f.maxV = max(f.maxV, p.v)
		f.planes = append(f.planes, p)
	}
	columns, rows := f.mcuGrid()
	for _, p := range f.planes {
		p.width = columns * p.h
		p.height = rows * p.v
		f.blocks += p.width * p.height
	}
	rejectIf(f.blocks > maxPictureBlocks, "picture has too many blocks")
	return f
}

// mcuGrid counts the MCUs of a scan of several components.
func (f *frame) mcuGrid() (columns, rows int) {
	return divUp(f.width, 8*f.maxH), divUp(f.height, 8*f.maxV)
}

// ownGrid counts the blocks of a scan of one component.
func (f *frame) ownGrid(p *plane) (columns, rows int) {
	return divUp(f.width*p.h, 8*f.maxH), divUp(f.height*p.v, 8*f.maxV)
}

// step is Q(u, v).
func (p *plane) step(u, v int) int { return max(p.steps[u][v], 1) }

// blockAt gives a block of zeros for a place outside the plane.
func (p *plane) blockAt(x, y int) *jpegBlock {
	if x < 0 || x >= p.width || y < 0 {
		return &zeroBlock
	}
	return &p.rows[y][x]
}
