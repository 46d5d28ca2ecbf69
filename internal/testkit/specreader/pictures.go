package specreader

const (
	markerBaseline    = 0xC0
	markerExtended    = 0xC1
	markerProgressive = 0xC2
	markerHuffman     = 0xC4
	markerScan        = 0xDA
	markerQuantizers  = 0xDB
	markerInterval    = 0xDD
	firstFreeMarker   = 0xE0
)

// A picture is what the segments of a skeleton have said so far.
type picture struct {
	frame      *frame
	tables     [2][4]*jpegTable // by class and number
	quantizers [4]square
	interval   int
	scans      []*scan
}

// A square has a number for each pair of frequencies, at [u][v].
type square [8][8]int

// A jpegTable has a word for each symbol, of the length 0 if it has no code.
type jpegTable [256]word

// zigzag lists the frequencies u and v in the order of figure A.6 of T.81.
var zigzag = func() (order [][2]int) {
	for sum := range 15 {
		for i := range sum + 1 {
			u, v := i, sum-i
			if sum%2 == 1 {
				u, v = v, u
			}
			if u < 8 && v < 8 {
				order = append(order, [2]int{u, v})
			}
		}
	}
	return order
}()

func (r *recipe) writePicture(out *run, skeleton []byte) {
	p := r.readSkeleton(&cursor{data: skeleton})
	rejectIf(p.frame.blocks/16 > out.lacks(), "picture has too many blocks for its run")
	r.readCoefficients(p.frame.planes)
	for _, s := range p.scans {
		out.add(s.segments...)
		s.write(out)
	}
}

func (r *recipe) work(units int) {
	r.workLeft -= units
	rejectIf(r.workLeft < 0, "pictures are too much work")
}

func (r *recipe) readSkeleton(c *cursor) *picture {
	p := &picture{}
	for len(p.scans) == 0 || c.left() > 0 {
		start := c.pos
		marker, payload := r.readSegment(c)
		for marker != markerScan {
			p.define(marker, payload)
			marker, payload = r.readSegment(c)
		}
		s := p.readScanHeader(payload)
		r.work(s.mcus() * s.blocksPerMCU())
		s.segments = c.data[start:c.pos]
		s.readNotes(c)
		p.scans = append(p.scans, s)
	}
	return p
}

func (r *recipe) readSegment(c *cursor) (marker int, payload *cursor) {
	rejectIf(c.u8() != 0xFF, "segment does not start with FF")
	marker = c.u8()
	for marker == 0xFF {
		r.work(1)
		marker = c.u8()
	}
	length := readBig16(c)
	rejectIf(length < 2, "segment is shorter than its length field")
	if marker >= firstFreeMarker {
		r.work(1)
	} else {
		r.work(2 + length)
	}
	return marker, &cursor{data: c.take(length - 2)}
}

func readBig16(c *cursor) int {
	high := c.u8()
	return high<<8 + c.u8()
}

func readNibbles(c *cursor) (high, low int) {
	b := c.u8()
	return b >> 4, b & 15
}

// define takes in any segment but a scan header.
func (p *picture) define(marker int, payload *cursor) {
	switch marker {
	case markerBaseline, markerExtended, markerProgressive:
		rejectIf(p.frame != nil, "picture has a second frame")
		p.frame = readFrame(payload, marker == markerProgressive)
	case markerHuffman:
		for payload.left() > 0 {
			p.readHuffmanTable(payload)
		}
	case markerQuantizers:
		for payload.left() > 0 {
			p.readQuantizer(payload)
		}
	case markerInterval:
		rejectIf(payload.left() != 2, "restart interval is not of two bytes")
		p.interval = readBig16(payload)
	default:
		rejectIf(marker < firstFreeMarker, "unknown marker")
	}
}

func (p *picture) readHuffmanTable(c *cursor) {
	class, number := readNibbles(c)
	rejectIf(class > 1 || number > 3, "Huffman table has a wrong class or number")
	table := &jpegTable{}
	next := 0
	for i, count := range c.take(16) {
		length := i + 1
		for _, symbol := range c.take(int(count)) {
			rejectIf(next >= 1<<length, "Huffman table has too many codes")
			if table[symbol].length == 0 {
				table[symbol] = word{next, length}
			}
			next++
		}
		next *= 2
	}
	p.tables[class][number] = table
}

func (p *picture) readQuantizer(c *cursor) {
	precision, number := readNibbles(c)
	rejectIf(precision > 1 || number > 3, "quantizer has a wrong precision or number")
	for _, at := range zigzag {
		step := c.u8()
		if precision == 1 {
			step = step<<8 + c.u8()
		}
		p.quantizers[number][at[0]][at[1]] = step
	}
}
