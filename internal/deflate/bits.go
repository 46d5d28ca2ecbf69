package deflate

import (
	"encoding/binary"
	"errors"
	"io"
)

// A bitReader gives the bits of each byte from the lowest up. Past the end of its
// source it gives zeros, so that its callers need to ask for an error only now and then.
type bitReader struct {
	bits  uint64 // the next is the lowest
	count int    // of the bits that are valid; negative once more were taken than the source had

	next, end int // the part of buf that is not yet in bits
	source    io.Reader
	sourceErr error
	buf       [32 << 10]byte
}

// filledBits is how many bits may be taken after a fill.
const filledBits = 56

func (b *bitReader) reset(source io.Reader) {
	b.bits, b.count = 0, 0
	b.next, b.end = 0, 0
	b.source, b.sourceErr = source, nil
}

// need makes n bits ready, which must not be above filledBits.
func (b *bitReader) need(n int) {
	if b.count < n {
		b.fill()
	}
}

func (b *bitReader) fill() {
	if b.end-b.next < 8 {
		b.fillByBytes()
		return
	}
	// The bits that land above count are the right ones, so it does no harm that they will be added again.
	b.bits |= binary.LittleEndian.Uint64(b.buf[b.next:]) << (b.count & 63)
	whole := (63 - b.count) >> 3
	b.next += whole
	b.count += 8 * whole
}

func (b *bitReader) fillByBytes() {
	for b.count < filledBits && b.hasBytes() {
		b.bits |= uint64(b.buf[b.next]) << b.count
		b.next++
		b.count += 8
	}
}

// hasBytes reads from the source if the buffer is empty.
func (b *bitReader) hasBytes() bool {
	if b.next == b.end && b.sourceErr == nil {
		b.next = 0
		b.end, b.sourceErr = io.ReadAtLeast(b.source, b.buf[:], 1)
	}
	return b.next < b.end
}

// take returns n bits that need has made ready.
func (b *bitReader) take(n uint8) uint32 {
	value := uint32(b.bits) & (1<<(n&31) - 1)
	b.drop(n)
	return value
}

func (b *bitReader) drop(n uint8) {
	b.bits >>= n & 63
	b.count -= int(n)
}

// read is need and take in one.
func (b *bitReader) read(n uint8) int {
	b.need(int(n))
	return int(b.take(n))
}

// align takes the rest of the current byte.
func (b *bitReader) align() uint8 { return uint8(b.take(uint8(b.count & 7))) }

// readBytes fills dst. The reader must be aligned.
func (b *bitReader) readBytes(dst []byte) error {
	for len(dst) > 0 && b.count > 0 {
		dst[0] = byte(b.take(8))
		dst = dst[1:]
	}
	for len(dst) > 0 {
		if !b.hasBytes() {
			return b.endErr()
		}
		n := copy(dst, b.buf[b.next:b.end])
		dst = dst[n:]
		b.next += n
		b.bits = 0 // What fill has put above count is no longer what comes next.
	}
	return nil
}

// overrun reports whether more bits were taken than the source had.
func (b *bitReader) overrun() bool { return b.count < 0 }

// blame returns err, which may be nil, unless the bits that led to it were not the source's.
func (b *bitReader) blame(err error) error {
	if b.overrun() {
		return b.endErr()
	}
	return err
}

// endErr says why the source has ended too early.
func (b *bitReader) endErr() error {
	if errors.Is(b.sourceErr, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return b.sourceErr
}
