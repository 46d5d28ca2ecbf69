package specreader

var borderWeights = [8]int64{181, 260, 270, 270, 240, 200, 140, 70}

// turned gives u and v as they are for the top edge, and swapped for the left.
func turned(side, u, v int) (int, int) {
	if side == sideLeft {
		return v, u
	}
	return u, v
}

// guess gives the guess for (u, 0), or for (0, u) on the left side.
func (b *blockReader) guess(side, u int) int {
	neighbour := b.a
	if side == sideLeft {
		neighbour = b.l
	}
	var gap int64
	for v, weight := range borderWeights {
		x, y := turned(side, u, v)
		lower := int64(neighbour.c[x][y])
		if v%2 == 1 {
			lower = -lower
		}
		upper := int64(b.this.c[x][y])
		gap += (lower - upper) * int64(b.plane.step(x, y)) * weight
	}
	factor := (1 << 26) / (181 * int64(b.plane.step(turned(side, u, 0))))
	guess := (gap*factor + 1<<23) >> 24
	return int(min(max(guess, -1<<17), 1<<17))
}

func (b *blockReader) readEdge(side int) {
	var guesses [8]int
	for u := 1; u <= 7; u++ {
		guesses[u] = b.guess(side, u)
	}
	beyond := b.a
	if side == sideLeft {
		beyond = b.l
	}
	n := b.read.byPair(
		&b.edgeCountByGuide[side][b.g.foundEdges[side]][beyond.edges[side]],
		&b.edgeCountByCounts[side][b.a.edges[side]+b.l.edges[side]][short(b.this.inner)]) % 8
	b.this.edges[side] = n

	for u := 1; u <= 7 && n > 0; u++ {
		x, y := turned(side, u, 0)
		e := 3*b.near(x, y)/2 + 3*b.m(turned(side, u, 1)) + 2*b.m(turned(side, u-1, 0))
		g := abs(guesses[u])
		magnitude := b.readMagnitude(
			&b.edgeByGuess[oneIf(n >= 8-u)][short(g/2)][short(e/8)],
			&b.edgeByPosition[u][n][short((e+g)/4)])
		if magnitude != 0 {
			sign := b.readSign(&b.edgeSign[level(g)][short(magnitude)], guesses[u])
			b.this.set(x, y, sign*magnitude)
			b.this.foundEdges[side]++
			n--
		}
	}
}

func (b *blockReader) readDC() {
	this := b.this
	a := b.guess(sideTop, 0)
	l := b.guess(sideLeft, 0)
	p := 4 + b.l.edges[sideLeft] + this.edges[sideLeft]
	q := 4 + b.a.edges[sideTop] + this.edges[sideTop]
	s := 4 * (a*p + l*q) / (p + q)
	middle := (s + 8) >> 4
	f := s - 16*middle
	d := abs(a - l)

	miss := b.readMagnitude(
		&b.dcBySpread[level(d)][abs(f)/2],
		&b.dcByNeighbours[short(b.a.miss+b.l.miss)][short(this.inner+this.edges[sideTop]+this.edges[sideLeft])])
	this.miss = min(miss, maxM)
	if miss != 0 {
		miss *= b.readSign(&b.dcSign[abs(f)][short(d/2)], f)
	}
	this.c[0][0] = int16(middle + miss)
}
