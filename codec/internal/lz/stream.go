package lz

import (
	"encoding/binary"

	"harc/codec/internal/bitio"
	"harc/codec/internal/lanes"
	"harc/codec/internal/tree"
)

// A stream starts with the varint count<<2 | mode.
const (
	modeRaw = iota
	modeRepeat
	modeHuffman
)

// minHuffman is the shortest stream for which building a tree can pay.
const minHuffman = 32

type streamEncoder struct {
	counts  tree.Counts
	builder tree.Builder
	lanes   lanes.Encoder
}

func (e *streamEncoder) append(dst, stream []byte) (out []byte, pad int) {
	head := func(mode uint64) []byte { return binary.AppendUvarint(dst, uint64(len(stream))<<2|mode) }
	if len(stream) >= minHuffman && !lanes.LooksRandom(stream) {
		lanes.Count(&e.counts, stream)
		code := e.builder.Build(&e.counts)
		if code.Longest() == 0 {
			return append(head(modeRepeat), stream[0]), 0
		}
		w := bitio.NewWriter(head(modeHuffman))
		e.builder.WriteLengths(&w)
		out, _ = w.Finish()
		if len(out)-len(dst)+code.Bits(&e.counts)/8+lanes.Overhead(len(stream)) < len(stream) {
			return e.lanes.Append(out, stream, code)
		}
	}
	return append(head(modeRaw), stream...), 0
}

// A streamDecoder reads streams one after another. After an error it reads nothing.
type streamDecoder struct {
	src   []byte
	pad   int // of the last byte read
	err   error
	code  tree.Code
	lanes lanes.Decoder
}

// number reads a varint no greater than limit.
func (d *streamDecoder) number(limit int) int {
	if d.err != nil {
		return 0
	}
	value, n := binary.Uvarint(d.src)
	if n <= 0 || value > uint64(limit) {
		d.err = errCount
		return 0
	}
	d.src, d.pad = d.src[n:], 0
	return int(value)
}

// read decodes a stream into dst and returns its count.
func (d *streamDecoder) read(dst []byte) int {
	head := d.number(len(dst)<<2 | 3)
	dst = dst[:head>>2]
	switch mode := head & 3; {
	case d.err != nil:
	case mode == modeRaw && len(d.src) >= len(dst):
		d.src = d.src[copy(dst, d.src):]
	case mode == modeRepeat && len(dst) > 0 && len(d.src) > 0:
		lanes.Repeat(dst, d.src[0])
		d.src = d.src[1:]
	case mode == modeHuffman && len(dst) > 0:
		d.err = d.readHuffman(dst)
	default:
		d.err = errStream
	}
	return len(dst)
}

func (d *streamDecoder) readHuffman(dst []byte) error {
	r := bitio.Reader{Src: d.src}
	if err := d.code.ReadLengths(&r); err != nil {
		return err
	}
	src, _, err := r.Finish()
	if err != nil {
		return err
	}
	d.src, d.pad, err = d.lanes.Decode(dst, src, &d.code)
	return err
}
