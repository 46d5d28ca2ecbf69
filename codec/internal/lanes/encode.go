package lanes

import (
	"encoding/binary"
	"slices"

	"harc/codec/internal/tree"
)

// An encodeTable holds each code at the top of a word and its length at the
// bottom, so that one load serves as both the bits and the shift count.
type encodeTable [256]uint64

const (
	lengthMask = 15
	// Up to this mean length, 5.25 bits, a wide group nearly always fits one word.
	shortMean = 21 << tree.MaxLength / 4
)

// An Encoder codes blocks. The zero value is ready.
type Encoder struct {
	table encodeTable
}

// Append appends the lanes of src, which code must cover with two or more
// symbols. It also returns the number of zero bits that pad the last lane.
func (e *Encoder) Append(dst, src []byte, code *tree.Code) (out []byte, pad int) {
	var next uint64
	mean := 0
	for _, leaf := range code.Leaves() {
		e.table[leaf.Symbol] = next | uint64(leaf.Length)
		next += 1 << ((64 - leaf.Length) & 63)
		mean += meanShare(leaf)
	}

	lanes, room := laneCount(len(src)), laneRoom(len(src), code)
	dst = slices.Grow(dst, lanes*(2+room))
	sizes, end := len(dst), len(dst)+2*(lanes-1)
	dst = dst[:cap(dst)]

	// Some processors code all lanes at once. Each lane then gets room for the
	// worst case, and is moved up to the one before it afterwards.
	spread := dst[end:]
	var spreadBits [maxLanes]int
	rows := encodeAbreast(spread, src, room, code, &e.table, &spreadBits)
	for lane := range lanes {
		done, bits := rows, spreadBits[lane]
		if rows > 0 {
			copy(dst[end:], spread[lane*room:][:bits/8+1])
		} else {
			done, bits = encodeBulk(dst[end:], src[lane:], lanes, mean <= shortMean, &e.table)
		}
		bits = e.finishLane(dst[end:], src[lane:], lanes, done, bits)
		size := (bits + 7) / 8
		if lane < lanes-1 {
			binary.LittleEndian.PutUint16(dst[sizes+2*lane:], uint16(size))
		}
		end += size
		pad = -bits & 7
	}
	return dst[:end], pad
}

// laneRoom returns the most bytes that coding one lane of a block touches.
// Kernels store whole words, up to eight bytes past their output.
func laneRoom(size int, code *tree.Code) int {
	return (size/laneCount(size)+1)*int(code.Longest())/8 + 9
}

// finishLane codes every stride-th byte of src after the first `done`, which
// took `bits`, and returns the bits of all.
func (e *Encoder) finishLane(dst, src []byte, stride, done, bits int) int {
	dst[bits/8] &^= 0xFF >> (bits & 7)
	word := uint64(dst[bits/8]) << 56
	for i := done * stride; i < len(src); i += stride {
		entry := e.table[src[i]]
		word |= (entry &^ lengthMask) >> (bits & 7)
		binary.BigEndian.PutUint64(dst[bits/8:], word)
		length := int(entry & lengthMask)
		word <<= (bits&7 + length) & 56
		bits += length
	}
	return bits
}

// groupsIn returns how many whole groups of that size every stride-th byte of src makes.
func groupsIn(src []byte, stride, size int) int { return (len(src) + stride - 1) / stride / size }

// encodeBulkGo codes all of a lane but its last few symbols, and returns the symbols and bits done.
func encodeBulkGo(dst, src []byte, stride int, table *encodeTable) (done, bits int) {
	groups := groupsIn(src, stride, group)
	return groups * group, encodeGroupsGo(dst, src, stride, groups, table)
}

// encodeGroupsGo codes `groups` groups of every stride-th byte of src and
// returns the bits written.
func encodeGroupsGo(dst, src []byte, stride, groups int, table *encodeTable) int {
	var word, pending uint64 // the top `pending` bits of word are not yet a whole byte
	end := 0
	for i := 0; groups > 0; groups, i = groups-1, i+group*stride {
		a := table[src[i]]
		b := table[src[i+stride]]
		c := table[src[i+2*stride]]
		d := table[src[i+3*stride]]
		e := table[src[i+4*stride]]
		// A group is joined apart from word, last code first, so that the processor can work on
		// several groups at once. The lengths end up in the low four bits, which no code reaches.
		codes := (((e>>(d&63)|d)>>(c&63)|c)>>(b&63)|b)>>(a&63) | a
		word |= (codes &^ lengthMask) >> (pending & 63)
		pending += (a + b + c + d + e) & 63
		binary.BigEndian.PutUint64(dst[end:], word)
		end += int(pending >> 3)
		word <<= pending & 56
		pending &= 7
	}
	return end*8 + int(pending)
}
