package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vectorOf loads a constant of 64 bytes, of which the i-th is value(i).
func vectorOf(name string, value func(i int) int) reg.VecVirtual {
	constant := GLOBL(name, RODATA|NOPTR)
	for i := 0; i < 64; i += 8 {
		var word U64
		for j := range 8 {
			word |= U64(value(i+j)) << (8 * j)
		}
		DATA(i, word)
	}
	return vectorAt(constant)
}

func vectorAt(from Mem) reg.VecVirtual {
	v := ZMM()
	VMOVDQU64(from, v)
	return v
}

// filled returns a vector with the same 64 bits in every lane.
func filled(value uint64) reg.VecVirtual {
	v := ZMM()
	VPBROADCASTQ(copyOf(U64(value)), v)
	return v
}

// encodeTiles gives each lane one eighth of every vector.
func encodeTiles() {
	kernel("encodeTilesAsm")
	dst, src, tiles, positions := base("dst"), base("src"), argument("tiles"), argument("positions")
	var tables [2][4]reg.VecVirtual
	for i, table := 0, argument("table"); i < 8; i++ {
		tables[i/4][i%4] = vectorAt(at(table).Offset(64 * i))
	}
	// Once the bytes are paired into 16-bit entries, this order leaves a lane's
	// first four in one vector and its last four in the other, the earliest on top.
	order := vectorOf("tileOrder", func(i int) int { return (i>>3&1*4+3-i&3)*8 + i>>4*2 + i>>2&1 })
	bigEndian := vectorOf("bigEndian", func(i int) int { return i&15 ^ 7 })
	lengthMask, seven, zeros := filled(0x000F_000F_000F_000F), filled(7), filled(0)
	bits, latest := vectorAt(at(positions)), filled(0)

	Label("tile")
	low, high, above127, below128 := ZMM(), ZMM(), K(), K()
	VPERMB(at(src), order, low)
	VMOVDQA64(low, high)
	VPMOVB2M(low, above127)
	KNOTQ(above127, below128)
	for i, symbols := range []reg.VecVirtual{low, high} {
		VPERMI2B(tables[i][1], tables[i][0], below128, symbols)
		VPERMI2B(tables[i][3], tables[i][2], above127, symbols)
	}
	for _, pair := range []func(...Op){VPUNPCKLBW, VPUNPCKHBW} {
		Comment("Shift four codes into each lane's latest 64 bits.")
		entries, lengths := ZMM(), ZMM()
		pair(high, low, entries)
		VPANDQ(lengthMask, entries, lengths)
		for i := range 4 {
			code, length := ZMM(), ZMM()
			VPSLLQ(U8(16*i), entries, code)
			VPSRLQ(U8(48-16*i), lengths, length)
			VPSHLDVQ(length, code, latest)
		}
		Comment("Store the new bits behind those of the partial byte. Stale ones follow.")
		word, offsets, all := ZMM(), ZMM(), K()
		VPSADBW(zeros, lengths, lengths)
		VPANDQ(seven, bits, word)
		VPADDQ(lengths, word, word)
		VPRORVQ(word, latest, word)
		VPSHUFB(bigEndian, word, word)
		VPSRLQ(U8(3), bits, offsets)
		KXNORW(reg.K0, reg.K0, all)
		VPSCATTERQQ(word, all, indexed(dst, offsets, 1))
		VPADDQ(lengths, bits, bits)
	}
	ADDQ(U8(64), src)
	DECQ(tiles)
	JNZ(LabelRef("tile"))
	VMOVDQU64(bits, at(positions))
	VZEROUPPER()
	RET()
}
