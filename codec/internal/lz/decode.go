package lz

import (
	"errors"
	"math"

	"harc/internal/hugepage"
)

var (
	errCount      = errors.New("a block's size or a stream's count is out of range")
	errStream     = errors.New("a stream has an unknown mode or ends too early")
	errOffsetCode = errors.New("an offset code is out of range")
	errSequence   = errors.New("a sequence reaches outside the data")
	errLeftover   = errors.New("a block's streams do not add up")
)

// A Decoder holds the streams and tables for decoding. The zero value is ready.
type Decoder struct {
	streams *streams
	in      streamDecoder
}

// Append appends size bytes decoded from the start of src, and may scribble on
// the capacity of dst beyond them. It returns the rest of src and the padding
// of the last byte read.
func (d *Decoder) Append(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	if d.streams == nil {
		d.streams = new(streams)
	}
	d.streams.recent = firstRecents
	d.in.src = src
	d.in.err = nil
	start, end := len(dst), len(dst)+size
	for len(dst) < end {
		n := d.in.number(min(end-len(dst), maxBlock))
		if err := d.readStreams(); err != nil {
			return nil, nil, 0, err
		}
		if n == 0 {
			return nil, nil, 0, errCount
		}
		pos := len(dst)
		dst = hugepage.Grow(dst, n+slack, end+slack)[:pos+n]
		if err := d.streams.join(dst[start:], pos-start); err != nil {
			return nil, nil, 0, err
		}
	}
	return dst, d.in.src, d.in.pad, nil
}

func (d *Decoder) readStreams() error {
	s, in := d.streams, &d.in
	s.next, s.end = cursor{}, cursor{}
	s.end.literal = in.read(s.literals[:maxStream])
	s.end.token = in.read(s.tokens[:])
	if s.end.token == 0 {
		return in.err
	}
	s.end.runExtra = in.read(s.runExtras[:maxStream])
	s.end.lengthExtra = in.read(s.lengthExtras[:maxStream])
	s.end.offset = in.read(s.offsetCodes[:s.end.token])
	if in.err != nil {
		return in.err
	}
	// This sentinel is too far for any match, so a token that asks for one offset too many fails.
	s.offsets[s.end.offset] = math.MaxInt32
	rest, pad, err := unpackOffsets(s.offsets[:], s.offsetCodes[:s.end.offset], in.src)
	if len(rest) < len(in.src) {
		in.src, in.pad = rest, pad
	}
	return err
}

// join fills dst from pos on with the block's sequences and closing literals.
func (s *streams) join(dst []byte, pos int) error {
	if s.end.token > 0 {
		pos = joinSequences(s, dst, pos)
		if pos < 0 {
			return errSequence
		}
	}
	s.next.literal += len(dst) - pos
	if s.next != s.end {
		return errLeftover
	}
	copy(dst[pos:], s.literals[s.end.literal-(len(dst)-pos):])
	return nil
}
