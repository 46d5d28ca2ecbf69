package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A laneWriter holds what the two encoding kernels share.
type laneWriter struct {
	dst, src, stride, stride3, groups, table reg.GPVirtual
	word, pending                            reg.GPVirtual
}

func startLane(name string) *laneWriter {
	kernel(name)
	w := &laneWriter{
		dst: base("dst"), src: base("src"), stride: argument("stride"), stride3: GP64(),
		groups: argument("groups"), table: argument("table"), word: zero(), pending: zero(),
	}
	LEAQ(indexed(w.stride, w.stride, 2), w.stride3)
	Label("group")
	return w
}

// symbols returns the places of the lane's next five symbols from one on.
func (w *laneWriter) symbols(from reg.Register) []Mem {
	return []Mem{
		at(from),
		indexed(from, w.stride, 1),
		indexed(from, w.stride, 2),
		indexed(from, w.stride3, 1),
		indexed(from, w.stride, 4),
	}
}

func (w *laneWriter) join(symbols []Mem) (codes, total reg.GPVirtual) {
	Comment("Join the codes, last first. Their lengths and the pending bits add up in total.")
	codes, total = GP64(), GP64()
	for i, symbol := range slices.Backward(symbols) {
		entry := GP64()
		MOVBLZX(symbol, entry.As32())
		if i == len(symbols)-1 {
			MOVQ(indexed(w.table, entry, 8), codes)
			LEAL(indexed(w.pending, codes, 1), total.As32())
			continue
		}
		MOVQ(indexed(w.table, entry, 8), entry)
		SHRXQ(entry, codes, codes)
		ORQ(entry, codes)
		ADDL(entry.As32(), total.As32())
	}
	return codes, total
}

func (w *laneWriter) store(codes, total reg.GPVirtual) {
	Comment("Store the word and keep the bits of its last, partial byte.")
	ANDQ(I8(-16), codes)
	SHRXQ(w.pending, codes, codes)
	ORQ(codes, w.word)
	MOVBEQQ(w.word, at(w.dst))
	MOVL(total.As32(), w.pending.As32())
	ANDL(U8(7), w.pending.As32())
	ANDL(U8(56), total.As32())
	SHLXQ(total, w.word, w.word)
	SHRL(U8(3), total.As32())
	ADDQ(total, w.dst)
}

func (w *laneWriter) finish() {
	DECQ(w.groups)
	JNZ(LabelRef("group"))
	SUBQ(base("dst"), w.dst)
	LEAQ(indexed(w.pending, w.dst, 8), w.dst)
	Store(w.dst, ReturnIndex(0))
	RET()
}

func encodeGroups() {
	w := startLane("encodeGroupsAsm")
	w.store(w.join(w.symbols(w.src)))
	LEAQ(indexed(w.src, w.stride, 4), w.src)
	ADDQ(w.stride, w.src)
	w.finish()
}

// encodeWideGroups bets that eight codes fit a word, above the four bits that
// their lengths soil. When they do not, it does them again in two halves.
func encodeWideGroups() {
	w := startLane("encodeWideGroupsAsm")
	middle := GP64()
	LEAQ(indexed(w.src, w.stride, 4), middle)
	first, second := w.symbols(w.src)[:4], w.symbols(middle)[:4]
	codes, total := w.join(slices.Concat(first, second))
	CMPL(total.As32(), U8(60))
	JA(LabelRef("halves"))
	w.store(codes, total)
	Label("stored")
	LEAQ(indexed(w.src, w.stride, 8), w.src)
	w.finish()

	Label("halves")
	w.store(w.join(first))
	w.store(w.join(second))
	JMP(LabelRef("stored"))
}

// decodeRounds keeps one register per lane: its window of bits, with a marker
// bit below them. The marker's position tells how many bits are used up, so no
// count is kept, and eight lanes fit.
//
// A round may bet that more codes than a group fit each window. A window that
// was too short has lost its marker, and then the round is taken back.
func decodeRounds(lanes int) {
	kernel(fmt.Sprintf("decodeRounds%dAsm", lanes))
	// The symbol is stored straight from AH, which only the first eight registers can address with.
	entry, dst := reg.RAX, reg.RDI
	Load(Param("dst").Base(), dst)
	rounds, bet := spill(argument("rounds")), spill(argument("bet"))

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
	refilled := make([]Mem, lanes)
	for lane, window := range windows {
		Commentf("Refill lane %d.", lane)
		used := GP64()
		TZCNTQ(window, used)
		MOVL(used.As32(), reg.EAX)
		SHRL(U8(3), reg.EAX)
		ADDQ(pointers[lane], entry)
		MOVQ(entry, pointers[lane])
		MOVBEQQ(at(entry), window)
		PREFETCHT0(at(entry).Offset(64))
		ANDL(U8(7), used.As32())
		ORQ(U8(1), window)
		SHLXQ(used, window, window)
		refilled[lane] = spill(window)
	}
	roundStart, rows := spill(dst), copyOf(bet)

	Label("row")
	for lane, window := range windows {
		SHRXQ(shift, window, entry)
		MOVWLZX(indexed(table, entry, 2), reg.EAX)
		SHLXQ(entry, window, window)
		MOVB(reg.AH, at(dst).Offset(lane))
	}
	ADDQ(U8(lanes), dst)
	DECQ(rows)
	JNZ(LabelRef("row"))
	for _, window := range windows {
		TESTQ(window, window)
		JZ(LabelRef("lost"))
	}
	DECQ(rounds)
	JNZ(LabelRef("round"))

	Label("done")
	positions, src = base("positions"), base("src")
	for lane, window := range windows {
		MOVQ(pointers[lane], entry)
		SUBQ(src, entry)
		used := GP64()
		TZCNTQ(window, used)
		LEAQ(indexed(used, entry, 8), entry)
		MOVQ(entry, at(positions).Offset(8*lane))
	}
	SUBQ(base("dst"), dst)
	Store(dst, ReturnIndex(0))
	RET()

	Label("lost")
	for lane, window := range windows {
		MOVQ(refilled[lane], window)
	}
	MOVQ(roundStart, dst)
	JMP(LabelRef("done"))
}
