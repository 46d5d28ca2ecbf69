package lz

import (
	"encoding/binary"

	"harc/codec/internal/bitio"
)

// packOffsetsGo stores the code of each of one or more offsets in codes, and
// their raw bits in dst, which has eight bytes to spare. It returns the bits written.
func packOffsetsGo(dst, codes []byte, offsets []uint32) int {
	var word uint64 // its low `pending` bits are not yet a whole byte
	var end, pending uint
	for i, offset := range offsets {
		code, rawBits := offsetCode(offset)
		codes[i] = code
		word = word<<rawBits | uint64(offset+offsetBias)&(1<<rawBits-1)
		pending += rawBits
		binary.BigEndian.PutUint64(dst[end:], word<<(-pending&63))
		end += pending >> 3
		pending &= 7
	}
	return int(end*8 + pending)
}

// unpackOffsets reverses packOffsets. It returns the bytes after the raw bits,
// and their padding.
func unpackOffsets(offsets []uint32, codes, src []byte) (rest []byte, pad int, err error) {
	r := bitio.Reader{Src: src}
	// The kernel checks nothing, so it gets only as many codes as would stay
	// inside src if each took the most bits.
	for {
		count := min(len(codes), (len(src)-8-r.Pos>>3)/4)
		if count <= 0 {
			break
		}
		r.Pos = readOffsets(offsets, codes[:count], src, r.Pos)
		if r.Pos < 0 {
			return nil, 0, errOffsetCode
		}
		offsets, codes = offsets[count:], codes[count:]
	}
	r.Pos = readOffsetsGo(offsets, codes, src, r.Pos)
	if r.Pos < 0 {
		return nil, 0, errOffsetCode
	}
	return r.Finish()
}

// readOffsetsGo completes each code with raw bits from bit pos of src on. It
// returns the new position, or -1 for a code out of range.
func readOffsetsGo(offsets []uint32, codes, src []byte, pos int) int {
	offsets = offsets[:len(codes)]
	for i, code := range codes {
		if code > maxOffsetCode {
			return -1
		}
		var window uint64
		if at := pos >> 3; at+8 <= len(src) {
			window = binary.BigEndian.Uint64(src[at:at+8]) << (pos & 7)
		} else {
			window = (&bitio.Reader{Src: src, Pos: pos}).Peek()
		}
		rawBits := code >> 2
		// The code gives the top three bits of the biased offset, and the window the rest.
		biased := (uint64(4|code&3)<<61 | window>>3) >> ((61 - rawBits) & 63)
		offsets[i] = uint32(biased) - offsetBias
		pos += int(rawBits)
	}
	return pos
}
