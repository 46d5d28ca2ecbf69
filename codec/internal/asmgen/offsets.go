package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// See token.go in package lz.
const (
	offsetBias    = 3
	maxOffsetCode = 25<<2 - 1
)

func packOffsets() {
	kernel("packOffsetsAsm")
	dst, codes, offsets, count := base("dst"), base("codes"), base("offsets"), length("offsets")
	i, word, pending := zero(), zero(), zero()

	Label("offset")
	biased, rawBits, code := GP64(), GP64(), GP64()
	MOVL(indexed(offsets, i, 4), biased.As32())
	ADDL(U8(offsetBias), biased.As32())
	LZCNTL(biased.As32(), code.As32())
	MOVL(U32(32-3), rawBits.As32())
	SUBL(code.As32(), rawBits.As32())
	SHRXL(rawBits.As32(), biased.As32(), code.As32())
	LEAL(indexed(code, rawBits, 4).Offset(-4), code.As32())
	MOVB(code.As8(), indexed(codes, i, 1))
	BZHIL(rawBits.As32(), biased.As32(), biased.As32())
	SHLXQ(rawBits, word, word)
	ORQ(biased, word)
	ADDL(rawBits.As32(), pending.As32())
	top := copyOf(pending)
	NEGL(top.As32())
	SHLXQ(top, word, top)
	MOVBEQQ(top, at(dst))
	MOVL(pending.As32(), top.As32())
	SHRL(U8(3), top.As32())
	ADDQ(top, dst)
	ANDL(U8(7), pending.As32())
	INCQ(i)
	CMPQ(i, count)
	JB(LabelRef("offset"))

	SUBQ(base("dst"), dst)
	LEAQ(indexed(pending, dst, 8), dst)
	Store(dst, ReturnIndex(0))
	RET()
}

func readOffsets() {
	kernel("readOffsetsAsm")
	offsets, codes, count := base("offsets"), base("codes"), length("codes")
	src, pos, i := base("src"), argument("pos"), zero()

	Label("offset")
	code, window, shift := GP64(), copyOf(pos), GP64()
	MOVBLZX(indexed(codes, i, 1), code.As32())
	CMPL(code.As32(), U8(maxOffsetCode))
	JA(LabelRef("refuse"))
	SHRQ(U8(3), window)
	MOVBEQQ(indexed(src, window, 1), window)
	MOVL(pos.As32(), shift.As32())
	ANDL(U8(7), shift.As32())
	SHLXQ(shift, window, window)
	Comment("Put the three known bits ahead of the next 32, and keep as many as the code says.")
	SHRQ(U8(32), window)
	MOVL(code.As32(), shift.As32())
	SHRL(U8(2), shift.As32())
	ANDL(U8(3), code.As32())
	ORL(U8(4), code.As32())
	SHLQ(U8(32), code)
	ORQ(code, window)
	SHLXQ(shift, window, window)
	SHRQ(U8(32), window)
	SUBL(U8(offsetBias), window.As32())
	MOVL(window.As32(), indexed(offsets, i, 4))
	ADDQ(shift, pos)
	INCQ(i)
	CMPQ(i, count)
	JB(LabelRef("offset"))
	Store(pos, ReturnIndex(0))
	RET()

	refuse()
}
