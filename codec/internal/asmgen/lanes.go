package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// group is the number of codes per 64-bit load or store.
const group = 5

func encodeGroups() {
	kernel("encodeGroupsAsm")
	dst, src := base("dst"), base("src")
	stride, groups, table := argument("stride"), argument("groups"), argument("table")
	stride3 := GP64()
	LEAQ(indexed(stride, stride, 2), stride3)
	symbols := [group]Mem{
		at(src), indexed(src, stride, 1), indexed(src, stride, 2), indexed(src, stride3, 1), indexed(src, stride, 4),
	}
	word, pending := zero(), zero()

	Label("group")
	Comment("Join the codes, last first. Their lengths add up in the low byte of total.")
	codes, total := GP64(), GP64()
	for i := group - 1; i >= 0; i-- {
		entry := GP64()
		MOVBLZX(symbols[i], entry.As32())
		if i == group-1 {
			MOVQ(indexed(table, entry, 8), codes)
			LEAL(indexed(pending, codes, 1), total.As32())
			continue
		}
		MOVQ(indexed(table, entry, 8), entry)
		SHRXQ(entry, codes, codes)
		ORQ(entry, codes)
		ADDL(entry.As32(), total.As32())
	}
	Comment("Store the word and keep the bits of its last, partial byte.")
	ANDQ(I8(-16), codes)
	SHRXQ(pending, codes, codes)
	ORQ(codes, word)
	MOVBEQQ(word, at(dst))
	MOVL(total.As32(), pending.As32())
	ANDL(U8(7), pending.As32())
	ANDL(U8(56), total.As32())
	SHLXQ(total, word, word)
	SHRL(U8(3), total.As32())
	ADDQ(total, dst)
	LEAQ(indexed(src, stride, 4), src)
	ADDQ(stride, src)
	DECQ(groups)
	JNZ(LabelRef("group"))

	SUBQ(base("dst"), dst)
	LEAQ(indexed(pending, dst, 8), dst)
	Store(dst, ReturnIndex(0))
	RET()
}

// decodeRounds keeps one register per lane: its window of bits, with a marker
// bit below them. The marker's position tells how many bits are used up, so no
// count is kept, and eight lanes fit.
func decodeRounds(lanes int) {
	kernel(fmt.Sprintf("decodeRounds%dAsm", lanes))
	// The symbol is stored straight from AH, which only the first eight registers can address with.
	entry, dst := reg.RAX, reg.RDI
	Load(Param("dst").Base(), dst)
	rounds := spill(argument("rounds"))

	windows, pointers := make([]reg.GPVirtual, lanes), make([]Mem, lanes)
	positions, src := base("positions"), base("src")
	for lane := range lanes {
		position := copyOf(at(positions).Offset(8 * lane))
		windows[lane] = zero()
		MOVQ(position, entry)
		ANDL(U8(7), reg.EAX)
		BTSQ(entry, windows[lane])
		SHRQ(U8(3), position)
		ADDQ(src, position)
		pointers[lane] = spill(position)
	}
	table, shift := argument("table"), argument("shift")

	Label("round")
	for lane, window := range windows {
		Commentf("Refill lane %d.", lane)
		used := GP64()
		TZCNTQ(window, used)
		MOVL(used.As32(), reg.EAX)
		SHRL(U8(3), reg.EAX)
		ADDQ(pointers[lane], entry)
		MOVQ(entry, pointers[lane])
		MOVBEQQ(at(entry), window)
		ANDL(U8(7), used.As32())
		ORQ(U8(1), window)
		SHLXQ(used, window, window)
	}
	for i := range group {
		Commentf("Symbol %d of every lane.", i)
		for lane, window := range windows {
			SHRXQ(shift, window, entry)
			MOVWLZX(indexed(table, entry, 2), reg.EAX)
			SHLXQ(entry, window, window)
			MOVB(reg.AH, at(dst).Offset(i*lanes+lane))
		}
	}
	ADDQ(U8(group*lanes), dst)
	DECQ(rounds)
	JNZ(LabelRef("round"))

	positions, src = base("positions"), base("src")
	for lane, window := range windows {
		MOVQ(pointers[lane], entry)
		SUBQ(src, entry)
		TZCNTQ(window, window)
		LEAQ(indexed(window, entry, 8), entry)
		MOVQ(entry, at(positions).Offset(8*lane))
	}
	RET()
}
