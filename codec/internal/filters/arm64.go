package filters

import (
	"encoding/binary"
)

// In arm64 code, BL calls a function and ADRP finds a page of data, both by their
// distance. The filter turns those into addresses, and moves that of BL to another stream.
const (
	blMask, bl     = 0xFC00_0000, 0x9400_0000 // the rest is the distance in words
	adrpMask, adrp = 0x9F00_0000, 0x9000_0000
	// ADRP has the low two bits of its distance in pages at bit 29, and the high 19 at bit 5.
	adrpDistance = 3<<29 | 0x7FFFF<<5
)

func pagesOf(word uint32) uint32 { return word>>29&3 | word>>5&0x7FFFF<<2 }

func withPages(word, pages uint32) uint32 {
	return word&^adrpDistance | pages&3<<29 | pages>>2&0x7FFFF<<5
}

func (s *Streams) splitARM64(code []byte, address uint32) {
	start := len(s[streamWords])
	s[streamWords] = append(s[streamWords], code...)
	for rest := s[streamWords][start:]; len(rest) >= 4; rest, address = rest[4:], address+4 {
		switch word := binary.LittleEndian.Uint32(rest); {
		case word&blMask == bl:
			s.putAddress(streamCalls, (word+address>>2)&^blMask)
			binary.LittleEndian.PutUint32(rest, bl)
		case word&adrpMask == adrp:
			binary.LittleEndian.PutUint32(rest, withPages(word, pagesOf(word)+address>>12))
		}
	}
}

func (s *Streams) joinARM64(code []byte, address uint32) bool {
	for ; len(code) >= 4; code, address = code[4:], address+4 {
		switch word := binary.LittleEndian.Uint32(code); {
		case word&blMask == bl:
			target, ok := s.takeAddress(streamCalls)
			if !ok {
				return false
			}
			binary.LittleEndian.PutUint32(code, bl|(target-address>>2)&^blMask)
		case word&adrpMask == adrp:
			binary.LittleEndian.PutUint32(code, withPages(word, pagesOf(word)-address>>12))
		}
	}
	return true
}

// commonTops marks the top bytes of the instructions that compilers write most.
var commonTops = func() (common [256]uint8) {
	for _, top := range []byte("\x91\x94\x97\xA9\xAA\xB4\xB9\xD6\xF9") {
		common[top] = 1
	}
	return common
}()

// arm64Phase returns where the first whole instruction starts, or -1 if data does not look like arm64 code.
func arm64Phase(data []byte) int {
	var signs [4]int // by phase, how many words would have a common top byte
	for i, b := range data {
		signs[(i+1)&3] += int(commonTops[b])
	}
	for phase, count := range signs {
		if count > len(data)/4/5 && 2*count > signs[0]+signs[1]+signs[2]+signs[3] {
			return phase
		}
	}
	return -1
}
