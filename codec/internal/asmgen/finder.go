package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// See finder.go in package lz.
const batch = 64

// A walker prefetches a walk's next node, and turns to the other walks while that comes.
// Its twin cannot prefetch, and so has to wait for the nodes of each round.
type walker struct {
	f, src, children reg.GPVirtual
	k                reg.GPVirtual // the current walk
}

func (w *walker) of(name string) Mem { return field("first", w.k, name) }

// turnTo makes the walk of that index the current one.
func (w *walker) turnTo(index reg.GPVirtual) {
	walks := Param("f").Dereference(w.f).Field("walks")
	first, second := addressOf(walks.Index(0).Field("pos")), addressOf(walks.Index(1).Field("pos"))
	IMUL3Q(U32(second.Disp-first.Disp), index, w.k)
	LEAQ(first.Idx(w.k, 1), w.k)
}

func (w *walker) prefetch(node, known reg.GPVirtual) {
	PREFETCHT0(indexed(w.children, node, 8))
	ADDQ(node, known)
	PREFETCHT0(indexed(w.src, known, 1))
	PREFETCHT0(indexed(w.src, known, 1).Offset(glance - 1))
}

// prefetchRoots prepares for the next batch.
func (w *walker) prefetchRoots() {
	pos, factor, left := argument("to"), copyOf(field("f", w.f, "factor")), GP64()
	MOVQ(U32(batch), left)
	roots, shift := copyOf(field("f", w.f, "roots", "entries")), copyOf(field("f", w.f, "roots", "shift"))
	ADDQ(U8(8), shift)
	Label("root")
	hash := copyOf(indexed(w.src, pos, 1))
	IMULQ(factor, hash)
	SHRXQ(shift, hash, hash)
	PREFETCHT0(indexed(roots, hash, 4))
	INCQ(pos)
	DECQ(left)
	JNZ(LabelRef("root"))
}

// compare returns how many bytes the node shares with pos, up to Enough.
func (w *walker) compare(node, pos reg.GPVirtual) (length reg.GPVirtual) {
	enough := field("f", w.f, "Enough")
	length = copyOf(w.of("known"))
	Label("compare")
	ahead := GP64()
	LEAQ(indexed(w.src, length, 1), ahead)
	more := glanceAt(indexed(ahead, node, 1), indexed(ahead, pos, 1))
	ADDQ(more, length)
	CMPL(more.As32(), U8(glance))
	JNE(LabelRef("compared"))
	CMPQ(length, enough)
	JB(LabelRef("compare"))
	Label("compared")
	CMPQ(length, enough)
	CMOVQHI(enough, length)
	return length
}

// record writes the match in any case, and counts it only if it is the longest so far.
func (w *walker) record(length, node, pos reg.GPVirtual) {
	count, offset := copyOf(w.of("count")), copyOf(pos)
	SUBQ(node, offset)
	match := Param("first").Dereference(w.k).Field("found").Index(0)
	MOVL(length.As32(), addressOf(match.Field("Length")).Idx(count, 8))
	MOVL(offset.As32(), addressOf(match.Field("Offset")).Idx(count, 8))
	longest := copyOf(w.of("longest"))
	CMPQ(longest, length)
	CMOVQCS(length, longest)
	ADCQ(U8(0), count)
	MOVQ(longest, w.of("longest"))
	MOVQ(count, w.of("count"))
}

// descend visits a node. It jumps to "ended" with the subtrees that the vacancies get, or else goes on.
func (w *walker) descend(subtrees reg.GPVirtual) {
	node, pos := copyOf(w.of("node")), copyOf(w.of("pos"))
	MOVQ(node, subtrees)
	TESTQ(node, node)
	JZ(LabelRef("ended"))
	length := w.compare(node, pos)
	w.record(length, node, pos)
	MOVQ(indexed(w.children, node, 8), subtrees)
	CMPQ(length, field("f", w.f, "Enough"))
	JE(LabelRef("ended"))

	Comment("The side is 1 if the node is greater.")
	side, other := GP64(), GP64()
	ADDQ(length, pos)
	LEAQ(indexed(node, length, 1), other)
	MOVBLZX(indexed(w.src, pos, 1), side.As32())
	MOVBLZX(indexed(w.src, other, 1), other.As32())
	SUBL(other.As32(), side.As32())
	SHRL(U8(31), side.As32())
	vacancy := w.of("vacancy").Idx(side, 8)
	MOVL(node.As32(), indexed(w.children, copyOf(vacancy), 4))
	MOVQ(side, other)
	XORL(U8(1), other.As32())
	LEAQ(indexed(other, node, 2), node)
	MOVQ(node, vacancy)
	MOVQ(length, w.of("prefix").Idx(side, 8))
	known := copyOf(w.of("prefix").Idx(other, 8))
	CMPQ(known, length)
	CMOVQHI(length, known)
	MOVQ(known, w.of("known"))
	MOVL(indexed(w.children, node, 4), node.As32())
	MOVQ(node, w.of("node"))
	w.prefetch(node, known)

	XORL(subtrees.As32(), subtrees.As32())
	DECQ(w.of("depth"))
	JZ(LabelRef("ended"))
	TESTQ(node, node)
	JZ(LabelRef("ended"))
}

func finishWalks() {
	kernel("finishWalksAsm")
	w := &walker{f: argument("f"), src: base("src"), k: GP64()}
	w.children = copyOf(field("f", w.f, "children"))
	active := field("f", w.f, "active")
	next, still, index := copyOf(active), copyOf(active), GP64()
	ADDQ(active.Offset(8), still)
	Label("start")
	MOVBLZX(at(next), index.As32())
	w.turnTo(index)
	w.prefetch(copyOf(w.of("node")), zero())
	INCQ(next)
	CMPQ(next, still)
	JB(LabelRef("start"))
	w.prefetchRoots()

	end := AllocLocal(8)
	Label("round")
	MOVQ(still, end)
	MOVQ(active, next)
	MOVQ(next, still)
	Label("walk")
	MOVBLZX(at(next), index.As32())
	w.turnTo(index)
	subtrees := GP64()
	w.descend(subtrees)
	MOVBLZX(at(next), index.As32())
	Label("goesOn")
	MOVB(index.As8(), at(still))
	INCQ(still)
	Label("next")
	INCQ(next)
	CMPQ(next, end)
	JB(LabelRef("walk"))
	CMPQ(still, active)
	JNE(LabelRef("round"))
	VZEROUPPER()
	RET()

	Label("ended")
	MOVL(subtrees.As32(), indexed(w.children, copyOf(w.of("vacancy")), 4))
	SHRQ(U8(32), subtrees)
	MOVL(subtrees.As32(), indexed(w.children, copyOf(w.of("vacancy").Offset(8)), 4))
	MOVQ(w.of("successor"), index)
	TESTQ(index, index)
	JNZ(LabelRef("goesOn"))
	JMP(LabelRef("next"))
}
