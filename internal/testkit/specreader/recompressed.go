package specreader

// A recipe is the state of one body of method 7.
type recipe struct {
	series       *series
	plain        *plainBytes
	runs         runModel
	deflate      deflateModel
	coefficients [2]coefficientModel // for the first plane, and for the others

	// What the limits on the work still allow.
	nestedLeft, workLeft int
}

func decodeRecompressed(c *cursor, size int) []byte {
	if size == 0 {
		return nil
	}
	r := &recipe{
		plain:      readPlainBlocks(c),
		series:     &series{from: c},
		nestedLeft: 128*mib + 6*size,
		workLeft:   1<<24 + 16*size,
	}
	r.deflate.credit = 1 << 26
	content := r.buildRun(size, 0, 0)
	r.series.end()
	rejectIf(!r.plain.usedUp(), "plain bytes are not used up")
	return content
}

// plainBytes decodes each block only when it is needed, since a small body can
// hold any number of large ones.
type plainBytes struct {
	waiting []plainBlock
	current cursor
}

type plainBlock struct {
	size int
	how  coding
	body []byte
}

func readPlainBlocks(c *cursor) *plainBytes {
	plain := &plainBytes{}
	for {
		size := atMost(c.varint(), 64*mib, "block of plain bytes")
		if size == 0 {
			return plain
		}
		how := readCoding(c)
		rejectIf(how.method > methodFiltered, "block of plain bytes has a method above 6")
		plain.waiting = append(plain.waiting, plainBlock{size, how, c.bytes()})
	}
}

func (p *plainBytes) take(n int) []byte {
	var taken []byte
	for len(taken) < n {
		rejectIf(p.usedUp(), "plain bytes run out")
		if p.current.left() == 0 {
			next := p.waiting[0]
			p.waiting = p.waiting[1:]
			p.current = cursor{data: decodeBody(next.how, next.body, next.size)}
		}
		taken = append(taken, p.current.take(min(n-len(taken), p.current.left()))...)
	}
	return taken
}

func (p *plainBytes) usedUp() bool { return p.current.left() == 0 && len(p.waiting) == 0 }
