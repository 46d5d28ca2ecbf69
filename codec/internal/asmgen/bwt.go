package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// See invert.go in package bwt.
const (
	chainCount = 32
	rowMask    = 1<<24 - 1
)

// advanceChains lets each of its two loops prefetch for the other.
func advanceChains() {
	kernel("advanceAsm")
	v, out, rows, chains := argument("v"), base("out"), base("rows"), length("rows")
	step, left := argument("step"), argument("count")
	marks, steps := copyOf(field("v", v, "marks")), copyOf(field("v", v, "steps"))
	places := AllocLocal(4 * chainCount)
	k, row, word, mark := GP64(), GP64(), GP64(), GP64()

	Label("round")
	XORL(k.As32(), k.As32())
	Label("findRun")
	MOVL(indexed(rows, k, 4), row.As32())
	MOVL(row.As32(), word.As32())
	SHRL(U8(5), word.As32())
	MOVQ(indexed(marks, word, 8), mark)
	NOTL(row.As32())
	SHLXL(row.As32(), mark.As32(), row.As32())
	POPCNTL(row.As32(), row.As32())
	SHRQ(U8(32), mark)
	ADDL(row.As32(), mark.As32())
	PREFETCHT0(indexed(steps, mark, 4))
	MOVL(mark.As32(), places.Idx(k, 4))
	INCQ(k)
	CMPQ(k, chains)
	JB(LabelRef("findRun"))

	XORL(k.As32(), k.As32())
	to := copyOf(out)
	Label("takeStep")
	MOVL(places.Idx(k, 4), row.As32())
	MOVL(indexed(steps, row, 4), row.As32())
	MOVB(row.As8(), at(to))
	SHRL(U8(8), row.As32())
	ADDL(indexed(rows, k, 4), row.As32())
	ANDL(U32(rowMask), row.As32())
	MOVL(row.As32(), indexed(rows, k, 4))
	SHRL(U8(5), row.As32())
	PREFETCHT0(indexed(marks, row, 8))
	ADDQ(step, to)
	INCQ(k)
	CMPQ(k, chains)
	JB(LabelRef("takeStep"))

	INCQ(out)
	DECQ(left)
	JNZ(LabelRef("round"))
	RET()
}
