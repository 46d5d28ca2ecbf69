package specreader

import (
	"encoding/binary"
	"strings"
)

// A data site follows one of dataOperands that comes after one of dataOpcodes.
const (
	dataOperands = "\x05\x0D\x15\x1D\x25\x2D\x35\x3D"
	dataOpcodes  = "\x03\x10\x11\x28\x29\x2B\x2E\x2F\x38\x39\x3B\x54\x57\x58\x59\x5C\x5E" +
		"\x63\x6F\x7E\x7F\x80\x81\x83\x88\x89\x8B\x8D\xB6\xB7\xC6\xC7\xF6\xFF"
)

func readAddress(stream *cursor) uint32 { return binary.BigEndian.Uint32(stream.take(4)) }

// site is the stream of the site that follows b, or nil if none does.
func (s *streams) site(previous, b byte) *cursor {
	switch {
	case b == 0xE8:
		return &s.calls
	case b == 0xE9, b >= 0x80 && b <= 0x8F && previous == 0x0F:
		return &s.jumps
	case strings.IndexByte(dataOperands, b) >= 0 && strings.IndexByte(dataOpcodes, previous) >= 0:
		return &s.data
	default:
		return nil
	}
}

func (s *streams) undoX86(r filterRange) []byte {
	var out []byte
	var previous byte
	jumped := r.setting
	for len(out) < r.length {
		b := byte(s.bytes.u8())
		out = append(out, b)
		site := s.site(previous, b)
		previous = b
		if site == nil || len(out)+4 > r.length || !s.bytes.nextIs(0) {
			continue
		}
		s.bytes.take(1)
		address := readAddress(site)
		if site == &s.jumps {
			address += jumped
			jumped = address
		}
		out = binary.LittleEndian.AppendUint32(out, address-r.setting-uint32(len(out)))
		previous = 0
	}
	return out
}

// undoARM64 works in place, as undoDelta does: no byte of a stream is read twice.
func (s *streams) undoARM64(r filterRange) []byte {
	const low26, low19 = 1<<26 - 1, 1<<19 - 1
	out := s.words.take(r.length)
	for p := 0; p+4 <= len(out); p += 4 {
		word, a := binary.LittleEndian.Uint32(out[p:]), r.setting+uint32(p)
		switch {
		case word>>26 == 0b100101:
			word = word&^low26 | (readAddress(&s.calls)-a/4)&low26
		case word&0x9F000000 == 0x90000000:
			n := (word>>5&low19)<<2 | word>>29&3
			n -= a / 4096
			word = word&^(3<<29|low19<<5) | (n&3)<<29 | (n>>2&low19)<<5
		}
		binary.LittleEndian.PutUint32(out[p:], word)
	}
	return out
}

func (s *streams) undoDelta(r filterRange) []byte {
	stride, e, order := int(r.setting/8), r.setting/2%4, 1+r.setting%2
	width := 1 << e
	rejectIf(e == 3, "numbers of a filter are too wide")
	rejectIf(stride == 0 || stride > 64 || stride%width != 0, "filter has a wrong stride")
	out := s.deltas.take(r.length)
	for range order {
		for p := stride; p+width <= len(out); p += width {
			addTo(out[p:p+width], out[p-stride:])
		}
	}
	return out
}

// addTo adds to a number one of the same width, and drops the last carry.
func addTo(number, other []byte) {
	carry := 0
	for i := range number {
		sum := int(number[i]) + int(other[i]) + carry
		number[i], carry = byte(sum), sum>>8
	}
}
