package filters

import (
	"encoding/binary"
	"slices"
)

// Calls, jumps and references to data hold a distance from the instruction, so each
// use of one target looks different. The filter turns them into addresses and moves
// those to streams of their own. Jumps lead nearby, so each is stored against the one before.
//
// It does not disassemble. A site is the four bytes after the opcode of a call or a
// jump, or after a common opcode and a ModRM byte that means "relative to the instruction".
// Where those were moved, a zero byte stands in their place.

// A site follows a byte b, after a byte a, if ends[b]&opens[a] is not 0.
var ends, opens = func() (ends, opens [256]uint8) {
	const always, relative, conditional = 1, 2, 4
	for b := range 256 {
		if opens[b] = always; b&0xC7 == 0x05 {
			ends[b] = relative
		} else if b&0xF0 == 0x80 {
			ends[b] = conditional
		}
	}
	ends[0xE8], ends[0xE9], opens[0x0F] = always, always, always|conditional
	for _, opcode := range []byte("\x03\x10\x11\x28\x29\x2B\x2E\x2F\x38\x39\x3B\x54\x57\x58\x59\x5C\x5E\x63\x6F\x7E\x7F\x80\x81\x83\x88\x89\x8B\x8D\xB6\xB7\xC6\xC7\xF6\xFF") {
		opens[opcode] |= relative
	}
	return ends, opens
}()

func streamAfter(b byte) int {
	switch {
	case b == 0xE8:
		return streamCalls
	case b >= 0x80:
		return streamJumps
	}
	return streamData
}

// isDistance reports whether a site holds a distance of up to 32 MiB.
func isDistance(value uint32) bool { return value+1<<25 < 1<<26 }

func (s *Streams) splitX86(code []byte, address uint32) {
	jumped := address
	out := slices.Grow(s[streamBytes], len(code))
	var before byte
	for pos := 0; pos < len(code); {
		b := code[pos]
		out, pos = append(out, b), pos+1
		if ends[b]&opens[before] != 0 && pos+4 <= len(code) {
			// One that starts with a zero must be moved too, or it would look as if it had been.
			if value := binary.LittleEndian.Uint32(code[pos:]); isDistance(value) || code[pos] == 0 {
				stream, target := streamAfter(b), value+address+uint32(pos)
				if stream == streamJumps {
					target, jumped = target-jumped, target
				}
				s.putAddress(stream, target)
				out, pos, b = append(out, 0), pos+4, 0
			}
		}
		before = b
	}
	s[streamBytes] = out
}

func (s *Streams) joinX86(code []byte, address uint32) bool {
	in, next, jumped := s[streamBytes], 0, address
	var before byte
	for pos := 0; pos < len(code); {
		if next >= len(in) {
			return false
		}
		b := in[next]
		code[pos] = b
		pos, next = pos+1, next+1
		if ends[b]&opens[before] != 0 && pos+4 <= len(code) && next < len(in) && in[next] == 0 {
			target, ok := s.takeAddress(streamAfter(b))
			if !ok {
				return false
			}
			if streamAfter(b) == streamJumps {
				target += jumped
				jumped = target
			}
			binary.LittleEndian.PutUint32(code[pos:], target-address-uint32(pos))
			pos, next, b = pos+4, next+1, 0
		}
		before = b
	}
	s[streamBytes] = in[next:]
	return true
}

// looksLikeX86 counts near calls, and the 64-bit moves that compilers write most.
func looksLikeX86(data []byte) bool {
	signs := 0
	for i := 0; i+5 <= len(data); i++ {
		if data[i] == 0xE8 && isDistance(binary.LittleEndian.Uint32(data[i+1:])) && data[i+2] != 0 ||
			data[i]&0xFA == 0x48 && (data[i+1] == 0x89 || data[i+1] == 0x8B || data[i+1] == 0x8D) {
			signs++
		}
	}
	return signs > len(data)/256
}
