// Package bitio reads and writes bit strings, most significant bit first.
package bitio

import (
	"encoding/binary"
	"errors"
)

// Errors of a bit string's end.
var (
	ErrShort   = errors.New("the bits end too early")
	ErrPadding = errors.New("the padding bits are not zero")
)

// A Writer appends bits to a byte slice.
type Writer struct {
	buf     []byte
	acc     uint64 // its low `pending` bits are not yet in buf
	pending uint   // below 32 between calls
}

// NewWriter returns a Writer that appends to dst.
func NewWriter(dst []byte) Writer { return Writer{buf: dst} }

// Write appends value as n bits. It needs n <= 32 and value < 1<<n.
func (w *Writer) Write(value uint64, n uint) {
	w.acc = w.acc<<(n&63) | value
	w.pending += n
	if w.pending >= 32 {
		w.pending -= 32
		w.buf = binary.BigEndian.AppendUint32(w.buf, uint32(w.acc>>(w.pending&63)))
	}
}

// WriteLong is Write for n <= 64.
func (w *Writer) WriteLong(value uint64, n uint) {
	if n > 32 {
		w.Write(value>>32, n-32)
		value, n = value&(1<<32-1), 32
	}
	w.Write(value, n)
}

// Len returns the number of bytes so far, without the last few.
func (w *Writer) Len() int { return len(w.buf) }

// Gap returns the number of bits up to the next byte boundary.
func (w *Writer) Gap() uint { return -w.pending & 7 }

// Drain hands over the bytes gathered so far, valid until the next write.
func (w *Writer) Drain() []byte {
	out := w.buf
	w.buf = w.buf[:0]
	return out
}

// Finish fills the last byte with zeros. It returns the bytes and the number of bits added.
func (w *Writer) Finish() (out []byte, pad int) {
	gap := w.Gap()
	w.Write(0, gap)
	for w.pending > 0 {
		w.pending -= 8
		w.buf = append(w.buf, byte(w.acc>>w.pending))
	}
	return w.buf, int(gap)
}

// A Reader takes bits from a byte slice. Past the end it yields zeros, so
// that loops need no check of their own; Finish reports the overrun.
type Reader struct {
	Src []byte
	Pos int // in bits
}

// Peek returns at least the next 57 bits, at the top of the word.
func (r *Reader) Peek() uint64 {
	if i := r.Pos >> 3; i+8 <= len(r.Src) {
		return binary.BigEndian.Uint64(r.Src[i:]) << (r.Pos & 7)
	}
	return r.peekNearEnd()
}

func (r *Reader) peekNearEnd() uint64 {
	var last [8]byte
	copy(last[:], r.Src[min(r.Pos>>3, len(r.Src)):])
	return binary.BigEndian.Uint64(last[:]) << (r.Pos & 7)
}

// Read takes the next n <= 57 bits.
func (r *Reader) Read(n uint) uint64 {
	value := r.Peek() >> 1 >> ((63 - n) & 63)
	r.Pos += int(n)
	return value
}

// Finish steps to the next byte boundary. It returns the bytes that follow
// and the number of padding bits, which must be zeros.
func (r *Reader) Finish() (rest []byte, pad int, err error) {
	end := (r.Pos + 7) >> 3
	if end > len(r.Src) {
		return nil, 0, ErrShort
	}
	pad = -r.Pos & 7
	if pad > 0 && r.Src[end-1]&(1<<pad-1) != 0 {
		return nil, 0, ErrPadding
	}
	return r.Src[end:], pad, nil
}
