package specreader

const (
	sideTop  = 0
	sideLeft = 1

	maxM = 1023
)

// A jpegBlock is a block of a plane. Its arrays are indexed by u and then v.
type jpegBlock struct {
	c, m  [8][8]int16
	inner int
	edges [2]int // top and left
	miss  int    // at most maxM, which is as good as any more

	// The counts that hold when it is a guide.
	foundInner int
	foundEdges [2]int
}

// zeroBlock is never changed.
var zeroBlock jpegBlock

func (b *jpegBlock) set(u, v, value int) {
	b.c[u][v] = int16(value)
	b.m[u][v] = int16(min(abs(value), maxM))
}

// A coefficientModel is one set of CDFs.
type coefficientModel struct {
	excess number

	countByNeighbours, countRest [32][16]cdf
	countBySides                 [16][16]cdf
	innerByDensity               [20][16]cdf
	innerByPosition              [49][16]cdf

	edgeCountByGuide  [2][8][8]cdf
	edgeCountByCounts [2][15][16]cdf
	edgeByGuess       [2][16][16]cdf
	edgeByPosition    [8][8][16]cdf
	edgeSign          [20][16]cdf

	dcBySpread     [20][5]cdf
	dcByNeighbours [16][16]cdf
	dcSign         [9][16]cdf
}

// A blockReader reads the coefficients of one block.
type blockReader struct {
	*coefficientModel
	read                  part
	plane                 *plane
	this, a, l, al, ar, g *jpegBlock
}

func (r *recipe) readCoefficients(planes []*plane) {
	for i, p := range planes {
		b := blockReader{coefficientModel: &r.coefficients[min(i, 1)], read: part{r.series, 7}, plane: p, g: &zeroBlock}
		for y := range p.height {
			p.rows = append(p.rows, make([]jpegBlock, p.width))
			for x := range p.width {
				if i > 0 {
					before := planes[i-1]
					b.g = before.blockAt(x*before.width/p.width, y*before.height/p.height)
				}
				b.readBlock(x, y)
			}
		}
	}
}

func (b *blockReader) readBlock(x, y int) {
	b.this = b.plane.blockAt(x, y)
	b.a = b.plane.blockAt(x, y-1)
	b.l = b.plane.blockAt(x-1, y)
	b.al = b.plane.blockAt(x-1, y-1)
	b.ar = b.plane.blockAt(x+1, y-1)
	b.readInnerCount()
	b.readInner()
	b.readEdge(sideTop)
	b.readEdge(sideLeft)
	b.readDC()
}

func level(n int) int { return min(slotOf(1, n), 19) }

func short(n int) int { return min(slotOf(1, n), 15) }

func (b *blockReader) m(u, v int) int { return int(b.this.m[u][v]) }

func (b *blockReader) near(u, v int) int {
	guide := min(abs(int(b.g.c[u][v])), maxM)
	sides := int(b.a.m[u][v] + b.l.m[u][v])
	corners := int(b.al.m[u][v] + b.ar.m[u][v])
	return 2*(sides+guide) + corners
}

func (b *blockReader) readMagnitude(first, second *cdf) int {
	slot := b.read.byPair(first, second)
	if slot == 15 {
		return 192 + b.read.number(&b.excess)
	}
	return onScale(1, slot, b.read.rawBits)
}

// readSign gives 1 or −1.
func (b *blockReader) readSign(c *cdf, expected int) int {
	otherWay := b.read.by(c)%2 == 1
	if (expected < 0) != otherWay {
		return -1
	}
	return 1
}

func (b *blockReader) readInnerCount() {
	around := slotOf(2, 3*(b.a.inner+b.l.inner)+b.al.inner+b.ar.inner)
	f := b.read.byPair(
		&b.countByNeighbours[around][short(b.g.foundInner)],
		&b.countBySides[short(b.a.inner)][short(b.l.inner)])
	if f > 0 {
		b.this.inner = min(4*f-3+b.read.by(&b.countRest[around][f]), 49)
	}
}

func (b *blockReader) readInner() {
	n := b.this.inner
	i := 0
	for _, at := range zigzag {
		u, v := at[0], at[1]
		if n == 0 {
			return
		}
		if u == 0 || v == 0 {
			continue
		}
		e := (2*b.near(u, v) + 3*(b.m(u-1, v)+b.m(u, v-1))) / 4
		magnitude := b.readMagnitude(
			&b.innerByDensity[level(e)][min(15*n/(49-i), 15)],
			&b.innerByPosition[i][short(n)])
		if magnitude != 0 {
			sign := 1 - 2*b.read.rawBits(1)
			b.this.set(u, v, sign*magnitude)
			b.this.foundInner++
			n--
		}
		i++
	}
}
