// Package filters rewrites machine code and tables of numbers so that they repeat
// more. See "Method 6: filtered" in spec/METHODS.md.
//
// The input is cut into ranges, each with its own filter. They deal their bytes
// out to a few streams, which are then compressed one by one.
package filters

import (
	"encoding/binary"
	"errors"
)

// A Kind is a filter.
type Kind uint8

// The kinds.
const (
	None Kind = iota
	X86
	ARM64
	Delta
)

func (k Kind) isCode() bool { return k == X86 || k == ARM64 }

// A Range is a stretch of the input, and how it is filtered.
type Range struct {
	Kind   Kind
	Length int
	// Setting is the address of the first byte for code, and a table's shape for Delta.
	Setting uint32
}

// The streams.
const (
	streamBytes = iota // unfiltered ranges, and x86 code without its addresses
	streamWords        // arm64 code without its addresses
	streamDeltas
	streamCalls
	streamJumps
	streamData // addresses of data
	StreamCount
)

// Streams are what the ranges are dealt out to.
type Streams [StreamCount][]byte

// Split empties the streams and deals src out to them.
func (s *Streams) Split(src []byte, ranges []Range) {
	for i := range s {
		s[i] = s[i][:0]
	}
	for _, r := range ranges {
		part := src[:r.Length]
		switch r.Kind {
		case X86:
			s.splitX86(part, r.Setting)
		case ARM64:
			s.splitARM64(part, r.Setting)
		case Delta:
			s[streamDeltas] = shape(r.Setting).subtract(s[streamDeltas], part)
		default:
			s[streamBytes] = append(s[streamBytes], part...)
		}
		src = src[r.Length:]
	}
}

var errStreams = errors.New("the streams of the filters do not add up")

// Join reverses Split: it fills dst, whose size is that of all ranges. It uses the streams up.
func (s Streams) Join(dst []byte, ranges []Range) error {
	for _, r := range ranges {
		ok := false
		part := dst[:r.Length]
		switch r.Kind {
		case X86:
			ok = s.joinX86(part, r.Setting)
		case ARM64:
			ok = s.take(streamWords, part) && s.joinARM64(part, r.Setting)
		case Delta:
			ok = s.take(streamDeltas, part)
			if ok {
				shape(r.Setting).add(part)
			}
		default:
			ok = s.take(streamBytes, part)
		}
		if !ok {
			return errStreams
		}
		dst = dst[r.Length:]
	}
	for _, stream := range s {
		if len(stream) > 0 {
			return errStreams
		}
	}
	return nil
}

// take fills dst from a stream, and reports whether that had enough.
func (s *Streams) take(stream int, dst []byte) bool {
	n := copy(dst, s[stream])
	s[stream] = s[stream][n:]
	return n == len(dst)
}

// Addresses are stored high byte first, since that is the part that neighbours share.
func (s *Streams) putAddress(stream int, address uint32) {
	s[stream] = binary.BigEndian.AppendUint32(s[stream], address)
}

func (s *Streams) takeAddress(stream int) (address uint32, ok bool) {
	if len(s[stream]) < 4 {
		return 0, false
	}
	address = binary.BigEndian.Uint32(s[stream])
	s[stream] = s[stream][4:]
	return address, true
}

// AppendRanges writes ranges down.
func AppendRanges(dst []byte, ranges []Range) []byte {
	for _, r := range ranges {
		dst = binary.AppendUvarint(dst, uint64(r.Length)<<2|uint64(r.Kind))
		if r.Kind != None {
			dst = binary.AppendUvarint(dst, uint64(r.Setting))
		}
	}
	return dst
}

var errRange = errors.New("the range of a filter is malformed")

// minRange bounds the memory for ranges. Only the last may be shorter.
const minRange = 256

// ReadRanges reads ranges until they cover size bytes, and returns the rest of src.
func ReadRanges(src []byte, size int) (ranges []Range, rest []byte, err error) {
	number := func(limit uint64) uint64 {
		value, n := binary.Uvarint(src)
		if n <= 0 || value > limit {
			err = errRange
			return 0
		}
		src = src[n:]
		return value
	}
	for size > 0 {
		head := number(uint64(size)<<2 | 3)
		r := Range{Kind: Kind(head & 3), Length: int(head >> 2)}
		if r.Kind != None {
			r.Setting = uint32(number(1<<32 - 1))
		}
		tooShort := r.Length < min(minRange, size)
		badShape := r.Kind == Delta && !shape(r.Setting).valid()
		if err != nil || tooShort || badShape {
			return nil, nil, errRange
		}
		ranges = append(ranges, r)
		size -= r.Length
	}
	return ranges, src, nil
}

// FilteredBytes returns how many bytes of the ranges have a filter.
func FilteredBytes(ranges []Range) (bytes int) {
	for _, r := range ranges {
		if r.Kind != None {
			bytes += r.Length
		}
	}
	return bytes
}
