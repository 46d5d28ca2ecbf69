package huffman

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"harc/codec/internal/bitio"
)

// ErrMismatch means that a stream or an input does not fit the table, or that an
// adaptive stream is not one.
var ErrMismatch = errors.New("the stream does not fit the code")

func mismatch(cause string) error { return fmt.Errorf("%w: %s", ErrMismatch, cause) }

// Encode writes the codes of the Length bytes of r, and fills the last byte with zeros.
func (t *Table) Encode(w io.Writer, r io.Reader) error {
	if err := t.checkFields(); err != nil {
		return err
	}
	var codes [256]struct {
		bits   uint64
		length uint
		known  bool
	}
	for _, code := range t.Codes {
		entry := &codes[code.Symbol]
		entry.bits, _ = strconv.ParseUint("0"+code.Bits, 2, 64) // checked above
		entry.length = uint(len(code.Bits))
		entry.known = true
	}
	bits := bitio.NewWriter(nil)
	left := t.Length
	err := eachChunk(r, func(chunk []byte) error {
		left -= int64(len(chunk))
		for _, b := range chunk {
			if !codes[b].known {
				return mismatch(fmt.Sprintf("the byte 0x%02x has no code", b))
			}
			bits.WriteLong(codes[b].bits, codes[b].length)
		}
		_, err := w.Write(bits.Drain())
		return err
	})
	if err != nil {
		return err
	}
	if left != 0 {
		return mismatch(fmt.Sprintf("the input has %d bytes, not %d", t.Length-left, t.Length))
	}
	last, _ := bits.Finish()
	_, err = w.Write(last)
	return err
}

// Decode reverses [Table.Encode]. It takes one table look-up per byte of r,
// however long the codes are.
func (t *Table) Decode(w io.Writer, r io.Reader) error {
	if err := t.checkFields(); err != nil {
		return err
	}
	d := &decoder{machine: newMachine(t.Codes), left: t.Length}
	if len(t.Codes) == 1 && t.Codes[0].Bits == "" {
		// The only symbol takes no bits, so the length alone gives the output.
		run := bytes.Repeat([]byte{t.Codes[0].Symbol}, chunkSize)
		for d.left > 0 {
			n := min(d.left, chunkSize)
			if _, err := w.Write(run[:n]); err != nil {
				return err
			}
			d.left -= n
		}
	}
	err := eachChunk(r, func(chunk []byte) error {
		if err := d.decode(chunk); err != nil {
			return err
		}
		_, err := w.Write(d.out)
		return err
	})
	if err == nil && d.left > 0 {
		return mismatch(fmt.Sprintf("it ends after %d of the %d bytes", t.Length-d.left, t.Length))
	}
	return err
}

// A machine is a code's tree as a state machine. Its states are the inner nodes.
type machine struct {
	// branches holds each state's two children: a state, ^symbol, or 0 for none.
	branches [][2]int32
	// steps holds what each byte does in each state. Rows are filled on first use.
	steps []*[256]step
}

// A step is the outcome of following some bits.
type step struct {
	symbols [8]byte
	count   uint8
	used    uint8 // bits followed; fewer than asked if they led nowhere or enough symbols were found
	next    uint16
}

func newMachine(codes []Code) machine {
	branches := make([][2]int32, 1)
	for _, code := range codes {
		state := int32(0)
		for i, digit := range []byte(code.Bits) {
			if i == len(code.Bits)-1 {
				branches[state][digit&1] = ^int32(code.Symbol)
			} else if branches[state][digit&1] == 0 {
				branches[state][digit&1] = int32(len(branches))
				branches = append(branches, [2]int32{})
			}
			state = branches[state][digit&1]
		}
	}
	return machine{branches, make([]*[256]step, len(branches))}
}

// follow walks the bits of b from a state, until it has found `wanted` symbols.
func (m *machine) follow(state uint16, b byte, wanted uint8) step {
	s := step{next: state}
	for ; s.used < 8 && s.count < wanted; s.used++ {
		switch child := m.branches[s.next][b>>(7-s.used)&1]; {
		case child == 0:
			return s
		case child > 0:
			s.next = uint16(child)
		default:
			s.symbols[s.count] = byte(^child)
			s.count++
			s.next = 0
		}
	}
	return s
}

func (m *machine) fill(state uint16) *[256]step {
	row := new([256]step)
	for b := range row {
		row[b] = m.follow(state, byte(b), 8)
	}
	m.steps[state] = row
	return row
}

type decoder struct {
	machine
	state uint16
	left  int64 // symbols still to come
	read  int64 // bytes of the stream before this chunk
	out   []byte
}

// decode sets d.out to the symbols that end in chunk.
func (d *decoder) decode(chunk []byte) error {
	out := slices.Grow(d.out[:0], 8*len(chunk))[:8*len(chunk)]
	n := 0
	state := d.state
	for i, b := range chunk {
		row := d.steps[state]
		if row == nil {
			row = d.fill(state)
		}
		s := &row[b]
		if left := d.left - int64(n); s.used < 8 || int64(s.count) >= left {
			var err error
			if s, err = d.finish(state, b, left, d.read+int64(i)); err != nil {
				return err
			}
		}
		*(*[8]byte)(out[n:]) = s.symbols
		n += int(s.count)
		state = s.next
	}
	d.out = out[:n]
	d.state = state
	d.left -= int64(n)
	d.read += int64(len(chunk))
	return nil
}

// finish takes the byte that holds the last `left` symbols, or says why b is not that.
func (d *decoder) finish(state uint16, b byte, left, offset int64) (*step, error) {
	last := d.follow(state, b, uint8(min(left, 8)))
	switch {
	case left == 0:
		return nil, mismatch("it goes on after the table's length is reached")
	case int64(last.count) < left:
		return nil, mismatch(fmt.Sprintf("the bits at offset %d are no code in the table", offset))
	case b<<last.used != 0:
		return nil, mismatch("the bits after the last symbol are not zeros")
	}
	return &last, nil
}
