package sevenzipfile

import (
	"bufio"
	"encoding/binary"
	"io"
)

const bcj2Inputs = 4

// A bcj2Reader puts x86 code together again. The filter has moved the targets of calls and jumps to
// streams of their own, and a range coder tells for each such opcode whether its target was moved.
type bcj2Reader struct {
	code, calls, jumps *bufio.Reader
	choices            rangeDecoder
	// odds are for a call by the byte before it, then for a jump, and for a conditional one.
	odds [256 + 2]uint16

	address  uint32
	previous byte
	opcode   bool   // previous is an opcode whose choice is still to be read
	context  int    // into odds, for that opcode
	target   []byte // what is left to give of the latest
	buf      [4]byte
}

const (
	opCall, opJump = 0xe8, 0xe9

	contextJump, contextConditional = 256, 257
)

func openBCJ2(_ []byte, _ int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	r := &bcj2Reader{code: bufio.NewReader(inputs[0]), calls: bufio.NewReader(inputs[1]), jumps: bufio.NewReader(inputs[2])}
	for i := range r.odds {
		r.odds[i] = certain / 2
	}
	return io.NopCloser(r), r.choices.start(bufio.NewReader(inputs[3]))
}

func (r *bcj2Reader) Read(buf []byte) (done int, err error) {
	for done < len(buf) && err == nil {
		var n int
		switch {
		case r.opcode:
			err = r.readTarget()
		case len(r.target) > 0:
			n = copy(buf[done:], r.target)
			r.target = r.target[n:]
		default:
			n, err = r.copyCode(buf[done:])
		}
		done += n
		r.address += uint32(n)
	}
	return done, err
}

// copyCode stops after an opcode that has a target.
func (r *bcj2Reader) copyCode(buf []byte) (int, error) {
	if _, err := r.code.Peek(1); err != nil {
		return 0, err
	}
	code, _ := r.code.Peek(min(len(buf), r.code.Buffered())) // These bytes are there.
	for i, b := range code {
		r.context, r.opcode = branchContext(r.previous, b)
		r.previous = b
		if r.opcode {
			code = code[:i+1]
			break
		}
	}
	return r.code.Discard(copy(buf, code))
}

func branchContext(previous, b byte) (context int, isBranch bool) {
	switch b {
	case opCall:
		return int(previous), true
	case opJump:
		return contextJump, true
	}
	return contextConditional, previous == 0x0f && b&0xf0 == 0x80
}

func (r *bcj2Reader) readTarget() error {
	r.opcode = false
	moved, err := r.choices.bit(&r.odds[r.context])
	if err != nil || !moved {
		return err
	}
	targets := r.jumps
	if r.previous == opCall {
		targets = r.calls
	}
	if _, err := io.ReadFull(targets, r.buf[:]); err != nil {
		return err
	}
	next := r.address + uint32(len(r.buf))
	r.target = binary.LittleEndian.AppendUint32(r.buf[:0], binary.BigEndian.Uint32(r.buf[:])-next)
	r.previous = r.buf[len(r.buf)-1]
	return nil
}

// A rangeDecoder is that of LZMA.
type rangeDecoder struct {
	in          *bufio.Reader
	width, code uint32
}

const (
	oddsBits = 11
	certain  = 1 << oddsBits
)

func (d *rangeDecoder) start(in *bufio.Reader) error {
	var first [5]byte
	_, err := io.ReadFull(in, first[:])
	*d = rangeDecoder{in: in, width: 1<<32 - 1, code: binary.BigEndian.Uint32(first[1:])}
	return err
}

// bit decodes a bit by the odds of its being 0, and adapts them.
func (d *rangeDecoder) bit(odds *uint16) (bool, error) {
	const minWidth, adaptShift = 1 << 24, 5
	if d.width < minWidth {
		b, err := d.in.ReadByte()
		if err != nil {
			return false, err
		}
		d.width <<= 8
		d.code = d.code<<8 | uint32(b)
	}
	bound := d.width >> oddsBits * uint32(*odds)
	if d.code < bound {
		d.width = bound
		*odds += (certain - *odds) >> adaptShift
		return false, nil
	}
	d.width -= bound
	d.code -= bound
	*odds -= *odds >> adaptShift
	return true, nil
}
