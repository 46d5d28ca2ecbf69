package jpeg

import (
	"bytes"
	"math"
	"math/bits"

	"harc/codec/internal/bitio"
	"harc/internal/hugepage"
)

// A scanReader decodes the data of a scan into blocks. Its methods report false for what a scanWriter would not write.
type scanReader struct {
	*scan
	dc, ac [4]decodingTable // for each part
	in     bitio.Reader

	previousDC [4]int32
	emptyRun   int  // blocks that are still to come in the current run
	afterRun   bool // the block before ended within a run
}

// readScan decodes the data at the start of src, and appends the scan's notes to dst.
func (p *Picture) readScan(dst, src []byte, s *scan) (notes, rest []byte, err error) {
	r := &scanReader{scan: s}
	for i, part := range s.parts {
		r.dc[i].build(part.dc)
		r.ac[i].build(part.ac)
	}
	p.scratch = hugepage.Reserve(p.scratch, len(src))
	for interval := range s.intervalCount() {
		if interval > 0 {
			var found bool
			src, found = bytes.CutPrefix(src, restartMarker(interval))
			if !found {
				return nil, nil, errScan
			}
		}
		p.scratch = unstuff(p.scratch[:0], src)
		used, ok := r.readInterval(p, interval)
		if !ok {
			return nil, nil, errScan
		}
		src = src[stuffedSize(p.scratch[:used]):]
	}
	return s.appendNotes(dst), src, nil
}

// readInterval decodes p.scratch, and returns how many of its bytes that took.
func (r *scanReader) readInterval(p *Picture, interval int) (used int, ok bool) {
	r.in = bitio.Reader{Src: p.scratch}
	r.previousDC = [4]int32{}
	r.afterRun = false
	for at := range p.places(r.scan, interval) {
		if !r.readBlock(at) || r.in.Pos > 8*len(p.scratch) {
			return 0, false
		}
	}
	gap := uint(-r.in.Pos & 7)
	r.padding = append(r.padding, byte(r.in.Read(gap))^(1<<gap-1))
	return r.in.Pos / 8, r.emptyRun == 0
}

func (r *scanReader) readBlock(at place) bool {
	switch {
	case !r.progressive:
		return r.readDC(at) && r.readAC(at)
	case r.first == 0 && r.refines:
		at.Coefficients[0] |= int16(r.in.Read(1)) << r.lowBit
		return true
	case r.first == 0:
		return r.readDC(at)
	case r.refines:
		return r.refineAC(at)
	}
	return r.readAC(at)
}

// takeValue takes a number of size bits, which stand at the top of following. Those that start with 0 are negative.
func (r *scanReader) takeValue(following uint64, size uint) int32 {
	r.in.Pos += int(size)
	value := int32(following >> 1 >> ((63 - size) & 63))
	isNegative := int32(int64(^following) >> 63)
	return value - isNegative&(1<<(size&31)-1)
}

func (r *scanReader) readDC(at place) bool {
	size, following, ok := r.dc[at.part].read(&r.in)
	if !ok || size > 15 {
		return false
	}
	r.previousDC[at.part] += r.takeValue(following, uint(size))
	value := r.previousDC[at.part] << r.lowBit
	at.Coefficients[0] = int16(value)
	return value >= math.MinInt16 && value <= math.MaxInt16
}

func (r *scanReader) readAC(at place) bool {
	if r.emptyRun > 0 {
		r.emptyRun--
		return true
	}
	codes := &r.ac[at.part]
	start := max(r.first, 1)
	afterZeros := false // A ZRL must lead to a coefficient.
	for k := start; k <= r.last; k++ {
		symbol, following, ok := codes.read(&r.in)
		zeros, size := int(symbol>>4), uint(symbol&15)
		if size == 0 && symbol != zeroRunSymbol {
			return ok && !afterZeros && r.startRun(at, uint(zeros), k == start)
		}
		k += zeros
		if k > r.last || size+r.lowBit > 15 {
			return false
		}
		afterZeros = size == 0
		if !afterZeros {
			at.Coefficients[k&63] = int16(r.takeValue(following, size) << (r.lowBit & 31))
			at.Nonzero |= 1 << (k & 63)
		}
	}
	r.afterRun = false
	return !afterZeros
}

// startRun reads the length of a run of empty blocks, of which this is the first. Only in a progressive scan can it be above 1.
func (r *scanReader) startRun(at place, lengthBits uint, wholeBlock bool) bool {
	if !r.progressive {
		return lengthBits == 0
	}
	if wholeBlock && r.afterRun {
		r.breaks = append(r.breaks, at.mcu)
	}
	r.afterRun = true
	r.emptyRun = 1<<lengthBits + int(r.in.Read(lengthBits)) - 1
	return true
}

// refineAC reads one more bit of each coefficient. Those that are not 0 already have theirs
// as it is, and only the others count in the runs of zeros.
func (r *scanReader) refineAC(at place) bool {
	ahead := r.band() // the coefficients that are still to come
	if r.emptyRun > 0 {
		r.emptyRun--
		r.correct(at.Block, at.Nonzero&ahead)
		return true
	}
	afterZeros := false
	for ahead != 0 {
		symbol, following, ok := r.ac[at.part].read(&r.in)
		zeros, size := int(symbol>>4), uint(symbol&15)
		if size == 0 && symbol != zeroRunSymbol {
			ok = ok && !afterZeros && r.startRun(at, uint(zeros), ahead == r.band())
			r.correct(at.Block, at.Nonzero&ahead)
			return ok
		}
		k := nthBit(ahead&^at.Nonzero, zeros)
		if k == 64 || size > 1 {
			return false
		}
		value := r.takeValue(following, size)
		r.correct(at.Block, at.Nonzero&ahead&between(0, k))
		ahead &^= between(0, k+1)
		afterZeros = size == 0
		if !afterZeros {
			at.Coefficients[k] = int16(value << r.lowBit)
			at.Nonzero |= 1 << k
		}
	}
	r.afterRun = false
	return !afterZeros
}

// nthBit returns the position of the set bit that has n others below it, or 64.
func nthBit(set uint64, n int) int {
	for range n {
		set &= set - 1
	}
	return bits.TrailingZeros64(set)
}

// correct reads a bit for each of the chosen coefficients, and adds it to its magnitude.
func (r *scanReader) correct(b *Block, chosen uint64) {
	for ; chosen != 0; chosen &= chosen - 1 {
		c := &b.Coefficients[bits.TrailingZeros64(chosen)&63]
		sign := *c>>15 | 1
		*c += sign * int16(r.in.Read(1)) << (r.lowBit & 15)
	}
}
