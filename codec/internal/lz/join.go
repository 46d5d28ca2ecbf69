package lz

import "encoding/binary"

// joinSequencesGo plays the block's one or more tokens into dst from pos on,
// and returns the new position, or -1 if a sequence leaves dst or the literals.
// dst has slack bytes of spare capacity, and every offset is at least 1.
func joinSequencesGo(s *streams, dst []byte, pos int) int {
	size, next := len(dst), s.next
	dst = dst[:size+slack]
	for _, token := range s.tokens[next.token:s.end.token] {
		slot, run, length := uint32(token>>6), int(token>>4&runCap), int(token&lengthCap)
		if run == runCap {
			extra, n := getExtra(s.runExtras[next.runExtra:])
			run, next.runExtra = run+extra, next.runExtra+n
		}
		if length == lengthCap {
			extra, n := getExtra(s.lengthExtras[next.lengthExtra:])
			length, next.lengthExtra = length+extra, next.lengthExtra+n
		}
		length += minMatch
		offset := int(s.offsets[next.offset])
		if slot == newSlot {
			next.offset++
		} else {
			offset = s.recent[slot]
		}
		s.recent.use(slot, offset)
		if next.literal+run > s.end.literal || pos+run+length > size || offset > pos+run {
			return -1
		}

		if run <= 16 {
			*(*[16]byte)(dst[pos:]) = [16]byte(s.literals[next.literal:])
		} else {
			copy(dst[pos:pos+run], s.literals[next.literal:])
		}
		next.literal += run
		pos += run

		if length <= 16 && length <= offset {
			*(*[16]byte)(dst[pos:]) = [16]byte(dst[pos-offset:])
			pos += length
			continue
		}
		// A match that overlaps itself doubles what it can copy at each step.
		for from, end := pos-offset, pos+length; pos < end; {
			pos += copy(dst[pos:end], dst[from:pos])
		}
	}
	next.token = s.end.token
	s.next = next
	return pos
}

func getExtra(src []byte) (extra, size int) {
	if src[0] < escape {
		return int(src[0]), 1
	}
	return escape + int(binary.LittleEndian.Uint32(src)>>8), 4
}
