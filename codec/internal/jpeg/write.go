package jpeg

import (
	"math/bits"

	"harc/codec/internal/bitio"
)

// A scanWriter codes blocks as the data of a scan.
type scanWriter struct {
	*scan
	dc, ac [4]encodingTable // for each part
	out    bitio.Writer
	failed bool // something had no code

	previousDC  [4]int32
	breaksAhead []int
	emptyRun    int          // blocks in the run that is not yet written
	corrections []correction // of the blocks in that run
}

// A correction is the next bits of some coefficients that are not 0.
type correction struct {
	bits  uint64
	count uint
}

// stuffAbove is how many bytes may wait for their stuffing. So few stay in the cache.
const stuffAbove = 32 << 10

// writeScan appends the data of a scan. It gives up soon after dst has grown past end.
func (p *Picture) writeScan(dst []byte, s *scan, end int) ([]byte, error) {
	w := &scanWriter{scan: s, breaksAhead: s.breaks}
	for i, part := range s.parts {
		w.dc[i].build(part.dc)
		w.ac[i].build(part.ac)
	}
	for interval := range s.intervalCount() {
		if interval > 0 {
			dst = append(dst, restartMarker(interval)...)
		}
		w.out = bitio.NewWriter(p.scratch[:0])
		w.previousDC = [4]int32{}
		for at := range p.places(s, interval) {
			w.writeBlock(at)
			if w.out.Len() > stuffAbove {
				dst = stuff(dst, w.out.Drain())
			}
			if w.failed || w.out.Len() > end-len(dst) {
				return nil, errScan
			}
		}
		w.endRun()
		gap := w.out.Gap()
		w.out.Write(uint64(^s.padding[interval])&(1<<gap-1), gap)
		p.scratch, _ = w.out.Finish()
		dst = stuff(dst, p.scratch)
	}
	if w.failed {
		return nil, errScan
	}
	return dst, nil
}

func (w *scanWriter) writeBlock(at place) {
	switch {
	case !w.progressive:
		w.writeDC(at)
		w.writeAC(at)
	case w.first == 0 && w.refines:
		w.out.Write(uint64(at.Coefficients[0]>>w.lowBit&1), 1)
	case w.first == 0:
		w.writeDC(at)
	case w.refines:
		w.refineAC(at)
	default:
		w.writeAC(at)
	}
}

// put writes a code, and after it count bits.
func (w *scanWriter) put(c code, bits uint32, count uint) {
	w.failed = w.failed || c.length == 0
	w.out.Write(uint64(c.bits)<<(count&31)|uint64(bits), uint(c.length)+count)
}

// putValue writes the symbol for some zeros and the size of a value, and then the value.
func (w *scanWriter) putValue(codes *encodingTable, zeros int, value int32) {
	sign := value >> 31
	size := uint(bits.Len32(uint32(value ^ sign - sign)))
	if size > 15 {
		w.failed = true
		return
	}
	w.put(codes[byte(zeros<<4)|byte(size)], uint32(value+sign)&(1<<size-1), size)
}

func (w *scanWriter) writeDC(at place) {
	value := int32(at.Coefficients[0]) >> w.lowBit
	w.putValue(&w.dc[at.part], 0, value-w.previousDC[at.part])
	w.previousDC[at.part] = value
}

// shifted drops the low bits of a coefficient's magnitude.
func (w *scanWriter) shifted(coefficient int16) int32 {
	sign := int32(coefficient) >> 31
	magnitude := (int32(coefficient) ^ sign - sign) >> (w.lowBit & 31)
	return magnitude ^ sign - sign
}

func (w *scanWriter) writeAC(at place) {
	codes := &w.ac[at.part]
	next := max(w.first, 1)
	for chosen := at.Nonzero & w.band(); chosen != 0; chosen &= chosen - 1 {
		k := bits.TrailingZeros64(chosen)
		value := w.shifted(at.Coefficients[k&63])
		if value == 0 {
			continue
		}
		if w.emptyRun > 0 {
			w.endRun()
		}
		for ; k-next >= 16; next += 16 {
			w.put(codes[zeroRunSymbol], 0, 0)
		}
		w.putValue(codes, k-next, value)
		next = k + 1
	}
	switch {
	case next > w.last:
	case w.progressive:
		w.extendRun(at)
	default:
		w.put(codes[0], 0, 0)
	}
}

// extendRun adds the rest of a block to the run of empty ones.
func (w *scanWriter) extendRun(at place) {
	if len(w.breaksAhead) > 0 && w.breaksAhead[0] == at.mcu {
		w.breaksAhead = w.breaksAhead[1:]
		w.endRun()
	}
	w.emptyRun++
	w.failed = w.failed || w.emptyRun > maxEmptyRun
}

func (w *scanWriter) endRun() {
	if w.emptyRun == 0 {
		return
	}
	lengthBits := uint(bits.Len(uint(w.emptyRun)) - 1)
	w.put(w.ac[0][byte(lengthBits<<4)], uint32(w.emptyRun-1<<lengthBits), lengthBits)
	for _, c := range w.corrections {
		w.out.WriteLong(c.bits, c.count)
	}
	w.emptyRun = 0
	w.corrections = w.corrections[:0]
}

func (w *scanWriter) refineAC(at place) {
	codes := &w.ac[at.part]
	ahead := w.band() // the coefficients that are still to come
	known, fresh := w.classify(at.Block)
	for fresh != 0 {
		w.endRun()
		k := bits.TrailingZeros64(fresh)
		zeros := bits.OnesCount64(ahead &^ known & between(0, k))
		if zeros >= 16 {
			k = nthBit(ahead&^known, 15)
			w.put(codes[zeroRunSymbol], 0, 0)
		} else {
			w.putValue(codes, zeros, w.shifted(at.Coefficients[k&63]))
			fresh &= fresh - 1
		}
		passed := w.correctionOf(at.Block, known&ahead&between(0, k))
		w.out.WriteLong(passed.bits, passed.count)
		ahead &^= between(0, k+1)
	}
	if ahead != 0 {
		w.extendRun(at)
		w.corrections = append(w.corrections, w.correctionOf(at.Block, known&ahead))
	}
}

// classify returns the coefficients that earlier scans have shown not to be 0, and those that this one shows so.
func (w *scanWriter) classify(b *Block) (known, fresh uint64) {
	for chosen := b.Nonzero & w.band(); chosen != 0; chosen &= chosen - 1 {
		magnitude := uint64(w.magnitude(b, chosen))
		lowest := chosen & -chosen
		known |= lowest & uint64(int64(1-magnitude)>>63)
		fresh |= lowest & -(magnitude & 1)
	}
	return known, fresh &^ known
}

// magnitude returns that of the first chosen coefficient, without its low bits.
func (w *scanWriter) magnitude(b *Block, chosen uint64) int32 {
	value := int32(b.Coefficients[bits.TrailingZeros64(chosen)&63])
	return max(value, -value) >> (w.lowBit & 31)
}

func (w *scanWriter) correctionOf(b *Block, chosen uint64) (c correction) {
	for ; chosen != 0; chosen &= chosen - 1 {
		c.bits = c.bits<<1 | uint64(w.magnitude(b, chosen)&1)
		c.count++
	}
	return c
}
