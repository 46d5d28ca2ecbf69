// Package static is the method "huffman": blocks of bytes, each with its own
// tree. See "Method 1: huffman" in spec/FORMAT.md.
package static

import (
	"harc/codec/internal/bitio"
	"harc/codec/internal/lanes"
	"harc/codec/internal/tree"
	"harc/internal/hugepage"
	"slices"
)

// The first bit of a block.
const (
	coded = 0
	raw   = 1
)

// An Encoder holds the tables for encoding. The zero value is ready.
type Encoder struct {
	counts  tree.Counts
	builder tree.Builder
	lanes   lanes.Encoder
}

// Append appends the coded src to dst and returns the padding of its last byte.
func (e *Encoder) Append(dst, src []byte) (out []byte, pad int) {
	for block := range slices.Chunk(src, lanes.MaxBlock) {
		dst, pad = e.appendBlock(dst, block)
	}
	return dst, pad
}

func (e *Encoder) appendBlock(dst, block []byte) (out []byte, pad int) {
	if !lanes.LooksRandom(block) {
		lanes.Count(&e.counts, block)
		code := e.builder.Build(&e.counts)
		w := bitio.NewWriter(dst)
		w.Write(coded, 1)
		code.WritePreorder(&w)
		out, pad = w.Finish()
		if code.Longest() == 0 {
			return out, pad
		}
		if len(out)-len(dst)+code.Bits(&e.counts)/8+lanes.Overhead(len(block)) <= len(block) {
			return e.lanes.Append(out, block, code)
		}
	}
	return append(append(dst, raw<<7), block...), 0
}

// A Decoder holds the tables for decoding. The zero value is ready.
type Decoder struct {
	code  tree.Code
	lanes lanes.Decoder
}

// Append appends size bytes decoded from the start of src. It returns the rest
// of src and the padding of the last byte read.
func (d *Decoder) Append(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	for size > 0 && err == nil {
		n := min(size, lanes.MaxBlock)
		dst = hugepage.Grow(dst, n, len(dst)+size)[:len(dst)+n]
		src, pad, err = d.decodeBlock(dst[len(dst)-n:], src)
		size -= n
	}
	return dst, src, pad, err
}

func (d *Decoder) decodeBlock(block, src []byte) (rest []byte, pad int, err error) {
	r := bitio.Reader{Src: src}
	isRaw := r.Read(1) == raw
	if !isRaw {
		if err := d.code.ReadPreorder(&r); err != nil {
			return nil, 0, err
		}
	}
	src, pad, err = r.Finish()
	switch {
	case err != nil:
		return nil, 0, err
	case isRaw && len(src) < len(block):
		return nil, 0, bitio.ErrShort
	case isRaw:
		return src[copy(block, src):], 0, nil
	case d.code.Longest() == 0:
		lanes.Repeat(block, d.code.Leaves()[0].Symbol)
		return src, pad, nil
	}
	return d.lanes.Decode(block, src, &d.code)
}
