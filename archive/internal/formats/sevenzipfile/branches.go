package sevenzipfile

import "encoding/binary"

// The filters for programs store the targets of calls as absolute addresses, which repeat
// more often than relative ones. The converters here make them relative again.

// convertARM64 handles BL, and ADRP within 512 MiB.
func convertARM64(data []byte, address uint32) (done int) {
	for ; done+4 <= len(data); done += 4 {
		here := address + uint32(done)
		op := binary.LittleEndian.Uint32(data[done:])
		switch {
		case op>>26 == 0x25:
			op = 0x94000000 | (op-here>>2)&0x03ffffff
		case op&0x9f000000 == 0x90000000:
			page := op>>29&3 | op>>3&0x001ffffc
			if (page+0x00020000)&0x001c0000 != 0 {
				continue
			}
			page -= here >> 12
			sign := -(page & 0x00020000) & 0x00e00000
			op = op&0x9000001f | page&3<<29 | page&0x0003fffc<<3 | sign
		default:
			continue
		}
		binary.LittleEndian.PutUint32(data[done:], op)
	}
	return done
}

// convertThumb handles BL, which is two halves with 11 bits of the target each.
func convertThumb(data []byte, address uint32) (done int) {
	const mask, firstHalf, secondHalf = 0x07ff, 0xf000, 0xf800
	for ; done+4 <= len(data); done += 2 {
		high := uint32(binary.LittleEndian.Uint16(data[done:]))
		low := uint32(binary.LittleEndian.Uint16(data[done+2:]))
		if high&^mask != firstHalf || low&^mask != secondHalf {
			continue
		}
		target := high&mask<<11 | low&mask
		target -= (address + uint32(done) + 4) >> 1
		binary.LittleEndian.PutUint16(data[done:], uint16(firstHalf|target>>11&mask))
		binary.LittleEndian.PutUint16(data[done+2:], uint16(secondHalf|target&mask))
		done += 2
	}
	return done
}

// ia64Branches has, for each template of a bundle, a bit for each of its slots that holds a branch.
var ia64Branches = [32]byte{16: 4, 4, 6, 6, 0, 0, 7, 7, 4, 4, 0, 0, 4, 4}

// convertIA64 handles calls. A bundle has 5 bits for its template, and three slots of 41 bits.
func convertIA64(data []byte, address uint32) (done int) {
	const bundleSize, templateBits, slotBits = 16, 5, 41
	for ; done+bundleSize <= len(data); done += bundleSize {
		for slot := range 3 {
			if ia64Branches[data[done]&0x1f]>>slot&1 == 0 {
				continue
			}
			bit := templateBits + slot*slotBits
			at := min(bit/8, bundleSize-8)
			shift := bit - 8*at
			word := binary.LittleEndian.Uint64(data[done+at:])
			op := word >> shift
			if op>>37&0xf != 5 || op>>9&7 != 0 {
				continue
			}
			target := op>>13&0xfffff | op>>36&1<<20
			target -= uint64(address+uint32(done)) >> 4
			word &^= 0x8fffff << 13 << shift
			word |= (target&0xfffff<<13 | target>>20&1<<36) << shift
			binary.LittleEndian.PutUint64(data[done+at:], word)
		}
	}
	return done
}

const riscvJAL, riscvAUIPC = 0xef, 0x17

// convertRISCV handles JAL, and AUIPC with the instruction that uses it.
func convertRISCV(data []byte, address uint32) (done int) {
	for done+8 <= len(data) {
		switch code := data[done:]; {
		case code[0] == riscvJAL:
			done += convertJAL(code, address+uint32(done))
		case code[0]&0x7f == riscvAUIPC:
			done += convertAUIPC(code, address+uint32(done))
		default:
			done += 2
		}
	}
	return done
}

func convertJAL(code []byte, here uint32) (done int) {
	if code[1]&0x0d != 0 { // It links to neither ra nor t0.
		return 2
	}
	target := uint32(code[1]&0xf0)<<13 | uint32(code[2])<<9 | uint32(code[3])<<1
	target -= here
	code[1] = code[1]&0x0f | byte(target>>8)&0xf0
	code[2] = byte(target>>16)&0x0f | byte(target>>7)&0x10 | byte(target<<4)&0xe0
	code[3] = byte(target>>4)&0x7f | byte(target>>13)&0x80
	return 4
}

// convertAUIPC knows a converted pair by its register x2. What looked so
// before the conversion was stored in the form of a pair, and is changed back too.
func convertAUIPC(code []byte, here uint32) (done int) {
	first := binary.LittleEndian.Uint32(code)
	second := binary.LittleEndian.Uint32(code[4:])
	if first&0xe80 != 0 { // Its register is neither x0 nor x2.
		isPair := (first<<8^(second-3))&0xf8003 == 0
		if !isPair {
			return 6
		}
		first, second = riscvAUIPC|2<<7|second<<12, first&0xfffff000+second>>20
	} else {
		register := first >> 27
		isConverted := (first-0x3117)<<18 < register&0x1d
		if !isConverted {
			return 4
		}
		target := binary.BigEndian.Uint32(code[4:]) - here
		first, second = riscvAUIPC|register<<7|(target+0x800)&0xfffff000, first>>12|target<<20
	}
	binary.LittleEndian.PutUint32(code, first)
	binary.LittleEndian.PutUint32(code[4:], second)
	return 8
}
