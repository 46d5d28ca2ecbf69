package lz

import (
	"encoding/binary"

	"harc/codec/internal/far"
)

// joinSequencesGo plays the block's one or more tokens into dst from pos on,
// and returns the new position, or -1 if a sequence leaves dst or the literals.
// dst has slack bytes of spare capacity, and every offset is at least 1.
func joinSequencesGo(s *streams, dst []byte, pos int) int {
	size, next := len(dst), s.next
	dst = dst[:size+slack]
	// With the next new offset behind the recent ones, a token's slot picks without a branch.
	offsets := [4]int{s.recent[0], s.recent[1], s.recent[2]}
	literal := next.literal
	for _, token := range s.tokens[next.token:s.end.token] {
		slot, run, length := token>>6, int(token>>4&runCap), int(token&lengthCap)
		if run == runCap {
			extra, n := getExtra(s.runExtras[next.runExtra:])
			run, next.runExtra = run+extra, next.runExtra+n
		}
		if length == lengthCap {
			extra, n := getExtra(s.lengthExtras[next.lengthExtra:])
			length, next.lengthExtra = length+extra, next.lengthExtra+n
		}
		length += minMatch
		offsets[newSlot] = int(s.offsets[uint16(next.offset)])
		next.offset += int(slot+1) >> 2
		offset := offsets[slot]
		offsets[2], offsets[1], offsets[0] = offsets[2-slot>>1], offsets[(4-slot)>>2], offset

		start := pos + run
		if literal+run > s.end.literal || start+length > size || offset > start {
			return -1
		}
		*(*[16]byte)(dst[pos : pos+16]) = [16]byte(s.literals[literal : literal+16])
		if run > 16 {
			copy(dst[pos:start], s.literals[literal:])
		}
		literal, pos = literal+run, start+length

		if from := start - offset; length <= min(offset, 16) {
			*(*[16]byte)(dst[start : start+16]) = [16]byte(dst[from : from+16])
		} else {
			far.Copy(dst, start, length, offset)
		}
	}
	next.token, next.literal = s.end.token, literal
	s.next, s.recent = next, recents(offsets[:])
	return pos
}

func getExtra(src []byte) (extra, size int) {
	if src[0] < escape {
		return int(src[0]), 1
	}
	return escape + int(binary.LittleEndian.Uint32(src)>>8), 4
}
