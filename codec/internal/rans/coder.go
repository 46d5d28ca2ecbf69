package rans

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
)

// The coder's state is a number from low up to 2^63. A symbol multiplies it by the
// inverse of its probability, and 32 bits leave it whenever it would grow too large.
const low = 1 << 31

// An Encoder gathers symbols, and codes them last first so that they decode first
// to last. The zero value is ready.
type Encoder struct {
	ranges []uint32 // see packRange
	words  []uint32
}

func packRange(start, end uint32) uint32 { return start<<16 | (end - start) }

// Write adds a symbol below 16.
func (e *Encoder) Write(cdf *CDF, symbol uint32) { e.ranges = append(e.ranges, takeRange(cdf, symbol)) }

// takeRangeGo returns the range of a symbol, and updates the CDF.
func takeRangeGo(cdf *CDF, symbol uint32) uint32 {
	taken := packRange(cdf.start(symbol), cdf.start(symbol+1))
	cdf.update(symbol)
	return taken
}

// WriteMixed adds a symbol by the mean of two different CDFs.
func (e *Encoder) WriteMixed(a, b *CDF, symbol uint32) {
	e.ranges = append(e.ranges, takeMixedRange(a, b, symbol))
}

func takeMixedRangeGo(a, b *CDF, symbol uint32) uint32 {
	taken := packRange((a.start(symbol)+b.start(symbol))/2, (a.start(symbol+1)+b.start(symbol+1))/2)
	a.update(symbol)
	b.update(symbol)
	return taken
}

// WriteBits adds the low n <= 15 bits of value, all equally likely.
func (e *Encoder) WriteBits(value uint32, n uint) {
	value &= 1<<n - 1
	e.ranges = append(e.ranges, packRange(value<<(precision-n), (value+1)<<(precision-n)))
}

// Flush appends the symbols so far as one message.
func (e *Encoder) Flush(dst []byte) []byte {
	state := uint64(low)
	for _, r := range slices.Backward(e.ranges) {
		start, size := uint64(r>>16), uint64(r&0xFFFF)
		if state>>(63-precision) >= size {
			e.words = append(e.words, uint32(state))
			state >>= 32
		}
		state = state/size<<precision + state%size + start
	}
	dst = binary.LittleEndian.AppendUint64(dst, state)
	for _, word := range slices.Backward(e.words) {
		dst = binary.LittleEndian.AppendUint32(dst, word)
	}
	e.ranges, e.words = e.ranges[:0], e.words[:0]
	return dst
}

// ErrMessage means that a message is cut short, or starts or ends in a state that no encoder gives.
var ErrMessage = errors.New("a message of range-coded symbols is cut short or does not add up")

// A Decoder reads one message. Past the end of its input it reads zeros, so that
// loops need no check of their own; Finish reports the overrun.
type Decoder struct {
	state uint64
	src   []byte
	pos   int
}

// Start begins the message at the start of src.
func (d *Decoder) Start(src []byte) error {
	if len(src) < 8 {
		return ErrMessage
	}
	*d = Decoder{state: binary.LittleEndian.Uint64(src), src: src, pos: 8}
	if d.state < low || d.state >= 1<<63 {
		return ErrMessage
	}
	return nil
}

// Ahead returns how many bytes of the input are unread.
func (d *Decoder) Ahead() int { return len(d.src) - d.pos }

// Finish returns the bytes after the message.
func (d *Decoder) Finish() ([]byte, error) {
	if d.pos > len(d.src) || d.state != low {
		return nil, ErrMessage
	}
	return d.src[d.pos:], nil
}

// take removes from the state the symbol whose range reaches from start to end.
func (d *Decoder) take(start, end uint32) {
	state := uint64(end-start)*(d.state>>precision) + d.state%total - uint64(start)
	if state < low {
		state <<= 32
		if d.pos+4 <= len(d.src) {
			state |= uint64(binary.LittleEndian.Uint32(d.src[d.pos:]))
		}
		d.pos += 4
	}
	d.state = state
}

const (
	tops = 0x8000 * everyField
	// numbers has the numbers 0 to 3 in its fields.
	numbers = 0x0003_0002_0001_0000
)

// symbolAt returns the symbol whose range holds point, given the 16 sums of a CDF in a to d.
// It counts the ranges that start at or below point, without a branch.
func symbolAt(point, a, b, c, d uint64) uint32 {
	// Each field becomes point less the start of a range, and keeps its top bit unless that is negative.
	from := point*everyField + (tops - numbers)
	return uint32(bits.OnesCount64((from-a)&tops|
		(from-4*everyField-b)&tops>>1|
		(from-8*everyField-c)&tops>>2|
		(from-12*everyField-d)&tops>>3)) - 1
}

// Read takes a symbol.
func (d *Decoder) Read(cdf *CDF) uint32 { return read(d, cdf) }

func readGo(d *Decoder, cdf *CDF) uint32 {
	symbol := symbolAt(d.state%total, cdf.word(0), cdf.word(1), cdf.word(2), cdf.word(3)) & 15
	d.take(cdf.start(symbol), cdf.start(symbol+1))
	cdf.update(symbol)
	return symbol
}

// ReadMixed takes a symbol by the mean of two different CDFs.
func (d *Decoder) ReadMixed(a, b *CDF) uint32 { return readMixed(d, a, b) }

func readMixedGo(d *Decoder, a, b *CDF) uint32 {
	const halves = 0x7FFF * everyField
	symbol := symbolAt(d.state%total,
		(a.word(0)+b.word(0))>>1&halves,
		(a.word(1)+b.word(1))>>1&halves,
		(a.word(2)+b.word(2))>>1&halves,
		(a.word(3)+b.word(3))>>1&halves) & 15
	d.take((a.start(symbol)+b.start(symbol))/2, (a.start(symbol+1)+b.start(symbol+1))/2)
	a.update(symbol)
	b.update(symbol)
	return symbol
}

// ReadBits takes n <= 15 bits.
func (d *Decoder) ReadBits(n uint) uint32 {
	shift := (precision - n) & 15
	value := uint32(d.state%total) >> shift
	d.take(value<<shift, (value+1)<<shift)
	return value
}
