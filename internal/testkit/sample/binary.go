package sample

import "encoding/binary"

// Sound returns two channels of 16-bit samples that drift smoothly.
func Sound(seed uint64, size int) []byte {
	r, data := source(seed), make([]byte, 0, size+2)
	var level, slope [2]int
	for channel := 0; len(data) < size; channel ^= 1 {
		slope[channel] += r.IntN(65) - 32 - level[channel]/256 - slope[channel]/32
		level[channel] += slope[channel]
		data = binary.LittleEndian.AppendUint16(data, uint16(level[channel]))
	}
	return data[:size]
}

// X86 returns something like x86-64 code: moves, and calls to a few functions.
func X86(seed uint64, size int) []byte {
	r, data := source(seed), make([]byte, 0, size+16)
	opcodes := [][]byte{{0xE8}, {0xE8}, {0xE9}, {0x48, 0x8D, 0x05}} // CALL twice, JMP and LEA
	for len(data) < size {
		data = append(data, 0x48, 0x89, byte(0xC0+r.IntN(8)), 0x6A, 0)
		data = append(data, opcodes[r.IntN(len(opcodes))]...)
		data = binary.LittleEndian.AppendUint32(data, uint32(r.IntN(20)*(size/20)-len(data)-4))
	}
	return data[:size]
}

// ARM64 is X86 for that processor.
func ARM64(seed uint64, size int) []byte {
	r, data := source(seed), make([]byte, 0, size+16)
	for len(data) < size {
		call := 0x94000000 | uint32(r.IntN(20)*(size/80)-len(data)/4)&0x03FFFFFF
		page := 0x90000000 | uint32(r.IntN(4)-len(data)>>14)&0x7FFFF<<5
		for _, word := range []uint32{call, page, 0xF9400000 | r.Uint32N(8), 0x91000000 | r.Uint32N(4)<<10} {
			data = binary.LittleEndian.AppendUint32(data, word)
		}
	}
	return data[:size]
}
