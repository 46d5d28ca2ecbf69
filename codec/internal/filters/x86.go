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

// modRMOpcodes are the common opcodes that take a ModRM byte.
const modRMOpcodes = "\x03\x10\x11\x28\x29\x2B\x2E\x2F\x38\x39\x3B\x54\x57\x58\x59\x5C\x5E" +
	"\x63\x6F\x7E\x7F\x80\x81\x83\x88\x89\x8B\x8D\xB6\xB7\xC6\xC7\xF6\xFF"

// A site follows the two bytes a, b if opens[a]&ends[b] is not 0. Each bit stands for one kind of instruction.
var ends, opens = func() (ends, opens [256]uint8) {
	const (
		always      = 1 // a call or a jump, whatever byte is before it
		relative    = 2 // an opcode, and a ModRM byte that is relative to the instruction
		conditional = 4 // a conditional jump, whose opcode has two bytes
	)
	for b := range 256 {
		opens[b] = always
		switch {
		case b == 0xE8, b == 0xE9:
			ends[b] = always
		case b&0xC7 == 0x05:
			ends[b] = relative
		case b&0xF0 == 0x80:
			ends[b] = conditional
		}
	}
	opens[0x0F] |= conditional
	for _, opcode := range []byte(modRMOpcodes) {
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
		out = append(out, b)
		pos++
		if ends[b]&opens[before] != 0 && pos+4 <= len(code) {
			// A site that starts with a zero must be moved too, or the decoder would take that zero for the mark.
			if value := binary.LittleEndian.Uint32(code[pos:]); isDistance(value) || code[pos] == 0 {
				stream := streamAfter(b)
				target := value + address + uint32(pos)
				if stream == streamJumps {
					target, jumped = target-jumped, target
				}
				s.putAddress(stream, target)
				out = append(out, 0)
				pos += 4
				b = 0
			}
		}
		before = b
	}
	s[streamBytes] = out
}

func (s *Streams) joinX86(code []byte, address uint32) bool {
	in, next := s[streamBytes], 0
	jumped := address
	var before byte
	for pos := 0; pos < len(code); {
		if next >= len(in) {
			return false
		}
		b := in[next]
		code[pos] = b
		pos++
		next++
		// A zero after the opcode of a site marks an address that was moved.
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
			pos += 4
			next++
			b = 0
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
		switch {
		case data[i] == 0xE8: // CALL
			if isDistance(binary.LittleEndian.Uint32(data[i+1:])) && data[i+2] != 0 {
				signs++
			}
		case data[i]&0xFA == 0x48: // the prefix REX.W
			if opcode := data[i+1]; opcode == 0x89 || opcode == 0x8B || opcode == 0x8D { // MOV or LEA
				signs++
			}
		}
	}
	return signs > len(data)/256
}
