// Package frame reads and writes what surrounds the payload of every section.
// See "Sections" in spec/FORMAT.md:
//
//	marker 4 | kind 1 | method and padding 1 | length 5 | head check 4 | payload | content check 4 | stored check 4
package frame

import (
	"encoding/binary"
	"hash/crc32"

	"harc/codec"
)

// Magic starts every archive, and Marker every section.
const (
	Magic  = "\x89HARC\r\n"
	Marker = "\xb7hs\x9e"
)

// Sizes in bytes.
const (
	HeaderSize  = len(Magic) + 1 + 4
	checkedHead = len(Marker) + 1 + 1 + 5
	HeadSize    = checkedHead + 4
	FootSize    = 4 + 4
	Size        = HeadSize + FootSize
	TrailerSize = Size + 8
	MaxPayload  = 81 << 20
)

// A Kind says what a section holds.
type Kind uint8

// The kinds. A reader passes over those from Skippable up that it does not know.
const (
	Entry     Kind = 1
	Solid     Kind = 2
	Index     Kind = 3
	Trailer   Kind = 4
	Skippable Kind = 0x80
	Parity    Kind = 0xA0
)

// HoldsEntries reports whether sections of this kind have records.
func (k Kind) HoldsEntries() bool { return k == Entry || k == Solid }

// A Coding is a method in five bits and a padding count in three.
type Coding uint8

// Plain is the coding of a section that compresses nothing.
const Plain = Coding(codec.Store << 3)

// CodingOf returns the coding of a block.
func CodingOf(b codec.Block) Coding { return Coding(uint8(b.Method)<<3 | uint8(b.Pad)) }

// Method returns the method.
func (c Coding) Method() codec.Method { return codec.Method(c >> 3) }

// Block returns data as a block with this coding that decodes to size bytes.
func (c Coding) Block(data []byte, size int) codec.Block {
	return codec.Block{Method: c.Method(), Pad: int(c & 7), Data: data, Size: size}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Sum returns the format's CRC of data.
func Sum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// AppendHeader appends the header of an archive in a format version.
func AppendHeader(dst []byte, version byte) []byte {
	header := append([]byte(Magic), version)
	return binary.LittleEndian.AppendUint32(append(dst, header...), Sum(header))
}

// A Head is the start of a section.
type Head struct {
	Kind    Kind
	Coding  Coding
	Payload int64
}

// Size returns the size of the whole section. The payload must be within its limit.
func (h Head) Size() int { return Size + int(h.Payload) }

// Append appends the head of a section at offset.
func (h Head) Append(dst []byte, offset int64) []byte {
	start := len(dst)
	dst = append(dst, Marker...)
	dst = append(dst, byte(h.Kind), byte(h.Coding))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(h.Payload))
	dst = append(dst, byte(h.Payload>>32))
	return binary.LittleEndian.AppendUint32(dst, Sum(dst[start:])^uint32(offset))
}

// ParseHead reads a head from anywhere. It also returns home, the low 32 bits
// of the offset at which the head would be intact.
func ParseHead(raw []byte) (h Head, home uint32, ok bool) {
	if len(raw) < HeadSize || string(raw[:len(Marker)]) != Marker {
		return Head{}, 0, false
	}
	h = Head{
		Kind:    Kind(raw[4]),
		Coding:  Coding(raw[5]),
		Payload: int64(binary.LittleEndian.Uint32(raw[6:])) | int64(raw[10])<<32,
	}
	home = binary.LittleEndian.Uint32(raw[checkedHead:]) ^ Sum(raw[:checkedHead])
	return h, home, h.Payload <= MaxPayload
}

// HeadAt reads a head and reports whether it is intact at offset.
func HeadAt(raw []byte, offset int64) (Head, bool) {
	h, home, ok := ParseHead(raw)
	return h, ok && home == uint32(offset)
}

// StoredCheck sums a section's offset, its head up to the check, and the bytes after the head.
func StoredCheck(offset int64, head []byte, after ...[]byte) uint32 {
	// The offset is summed by hand, since a slice given to crc32 would be allocated for every section.
	sum := ^uint32(0)
	for i := range 8 {
		sum = castagnoli[byte(sum)^byte(offset>>(8*i))] ^ sum>>8
	}
	sum = crc32.Update(^sum, castagnoli, head[:checkedHead])
	for _, data := range after {
		sum = crc32.Update(sum, castagnoli, data)
	}
	return sum
}

// AppendFoot ends a section. sum is the StoredCheck up to the end of its payload.
func AppendFoot(dst []byte, sum, contentSum uint32) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, contentSum)
	return binary.LittleEndian.AppendUint32(dst, crc32.Update(sum, castagnoli, dst[len(dst)-4:]))
}

// AppendPlain appends a whole section at offset that has a payload and no content.
func AppendPlain(dst []byte, offset int64, kind Kind, payload []byte) []byte {
	start := len(dst)
	head := Head{Kind: kind, Coding: Plain, Payload: int64(len(payload))}
	dst = head.Append(dst, offset)
	dst = append(dst, payload...)
	return AppendFoot(dst, StoredCheck(offset, dst[start:], payload), 0)
}

// AppendTrailer appends a trailer at offset.
func AppendTrailer(dst []byte, offset, indexStart int64) []byte {
	return AppendPlain(dst, offset, Trailer, binary.LittleEndian.AppendUint64(nil, uint64(indexStart)))
}

// A Frame is a section whose stored bytes are known to be intact.
type Frame struct {
	Head
	Data       []byte // the payload
	ContentSum uint32
}

// Open reports whether raw is one whole section that is intact at offset.
func Open(raw []byte, offset int64) (Frame, bool) {
	h, ok := HeadAt(raw, offset)
	if !ok || h.Size() != len(raw) {
		return Frame{}, false
	}
	foot := raw[len(raw)-FootSize:]
	ok = StoredCheck(offset, raw, raw[HeadSize:len(raw)-4]) == binary.LittleEndian.Uint32(foot[4:])
	return Frame{h, raw[HeadSize : len(raw)-FootSize], binary.LittleEndian.Uint32(foot)}, ok
}

// IndexStart reads a trailer, which says where the index starts.
func (f Frame) IndexStart() (offset int64, ok bool) {
	if f.Kind != Trailer || f.Coding != Plain || len(f.Data) != 8 || f.ContentSum != 0 {
		return 0, false
	}
	return int64(binary.LittleEndian.Uint64(f.Data)), true
}
