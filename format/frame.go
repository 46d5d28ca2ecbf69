package format

import (
	"encoding/binary"
	"hash/crc32"

	"harc/codec"
)

// Every section is framed alike; see "Sections" in spec/FORMAT.md:
//
//	marker 4 | kind 1 | method and padding 1 | length 5 | head check 4 | payload | content check 4 | stored check 4
const (
	marker      = "\xb7hs\x9e"
	checkedHead = len(marker) + 1 + 1 + 5
	headSize    = checkedHead + 4
	footSize    = 4 + 4
	frameSize   = headSize + footSize
	trailerSize = frameSize + 8
)

type kind uint8

const (
	kindEntry   kind = 1
	kindSolid   kind = 2
	kindIndex   kind = 3
	kindTrailer kind = 4
	// A reader passes over kinds from here up that it does not know.
	kindSkippable kind = 0x80
)

func (k kind) holdsEntries() bool { return k == kindEntry || k == kindSolid }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type head struct {
	kind    kind
	coding  coding
	payload int64
}

// A coding is a method in five bits and a padding count in three.
type coding uint8

func codingOf(b codec.Block) coding { return coding(uint8(b.Method)<<3 | uint8(b.Pad)) }

func (c coding) method() codec.Method { return codec.Method(c >> 3) }

func (c coding) block(data []byte, size int) codec.Block {
	return codec.Block{Method: c.method(), Pad: int(c & 7), Data: data, Size: size}
}

// size returns the size of the whole section. The payload must be within its limit.
func (h head) size() int { return frameSize + int(h.payload) }

func (h head) append(dst []byte, offset int64) []byte {
	start := len(dst)
	dst = append(append(dst, marker...), byte(h.kind), byte(h.coding))
	dst = append(binary.LittleEndian.AppendUint32(dst, uint32(h.payload)), byte(h.payload>>32))
	return binary.LittleEndian.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli)^uint32(offset))
}

// parseHead reads a head from anywhere. It also returns the low 32 bits of the
// offset at which the head would be intact.
func parseHead(raw []byte) (h head, home uint32, ok bool) {
	if len(raw) < headSize || string(raw[:len(marker)]) != marker {
		return head{}, 0, false
	}
	h = head{kind(raw[4]), coding(raw[5]), int64(binary.LittleEndian.Uint32(raw[6:])) | int64(raw[10])<<32}
	home = binary.LittleEndian.Uint32(raw[checkedHead:]) ^ crc32.Checksum(raw[:checkedHead], castagnoli)
	return h, home, h.payload <= maxPayload
}

// headAt reads a head and reports whether it is intact at offset.
func headAt(raw []byte, offset int64) (head, bool) {
	h, home, ok := parseHead(raw)
	return h, ok && home == uint32(offset)
}

// storedCheck sums a section's offset, its head up to the check, and pieces.
func storedCheck(offset int64, head []byte, pieces ...[]byte) uint32 {
	// By hand, since a slice given to crc32 would be allocated for every section.
	sum := ^uint32(0)
	for i := range 8 {
		sum = castagnoli[byte(sum)^byte(offset>>(8*i))] ^ sum>>8
	}
	sum = crc32.Update(^sum, castagnoli, head[:checkedHead])
	for _, piece := range pieces {
		sum = crc32.Update(sum, castagnoli, piece)
	}
	return sum
}

// A frame is a section whose stored bytes are known to be intact.
type frame struct {
	head
	data       []byte // the payload
	contentSum uint32
}

// openFrame checks raw as the whole section at offset.
func openFrame(raw []byte, offset int64) (frame, error) {
	h, ok := headAt(raw, offset)
	if !ok {
		return frame{}, errNoHead
	}
	if h.size() != len(raw) {
		return frame{}, errIndex
	}
	foot := raw[len(raw)-footSize:]
	if storedCheck(offset, raw, raw[headSize:len(raw)-4]) != binary.LittleEndian.Uint32(foot[4:]) {
		return frame{}, errChecksum
	}
	return frame{h, raw[headSize : len(raw)-footSize], binary.LittleEndian.Uint32(foot)}, nil
}

// indexStart reads a trailer: where the index starts.
func (f frame) indexStart() (offset int64, ok bool) {
	if f.kind != kindTrailer || f.coding != codingOf(noContent.block) || len(f.data) != 8 || f.contentSum != 0 {
		return 0, false
	}
	return int64(binary.LittleEndian.Uint64(f.data)), true
}
