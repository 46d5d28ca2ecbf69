package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// See parse_probe.go and table.go in package lz.
const (
	skipShift   = 7
	minProbed   = 4
	glance      = 32
	repeatBonus = 2
	hashFactor  = 0x9E3779B97F4A7C15
)

// A prober holds what the greedy and the lazy kernel share. Once a candidate is
// found they avoid branches, since which match wins and how long it is are
// close to random.
type prober struct {
	src, entries, shift, pos, last      reg.GPVirtual
	factor, longFactor, anchor, nextSeq Mem
	reach, stop, end, to                Mem
	cold                                coldCode
}

func startProbe(name string) *prober {
	kernel(name)
	p, w := argument("p"), argument("w")
	k := &prober{
		factor: spill(copyOf(field("p", p, "factor"))),
		reach:  spill(copyOf(field("p", p, "reach"))),
		anchor: spill(copyOf(field("w", w, "anchor"))),
		stop:   spill(argument("stop")), end: spill(argument("end")), to: spill(argument("to")),
	}
	k.longFactor = spill(copyOf(U64(hashFactor)))
	k.nextSeq = spill(argument("free"))
	k.src, k.entries = copyOf(field("w", w, "src")), copyOf(field("p", p, "table", "entries"))
	k.shift = copyOf(field("p", p, "table", "shift"))
	k.pos, k.last = copyOf(field("p", p, "pos")), copyOf(field("p", p, "last"))
	JMP(LabelRef("check"))
	return k
}

func (k *prober) finish() {
	Label("done")
	p, w := argument("p"), argument("w")
	MOVQ(k.pos, field("p", p, "pos"))
	MOVQ(k.last, field("p", p, "last"))
	MOVQ(copyOf(k.anchor), field("w", w, "anchor"))
	written := copyOf(k.nextSeq)
	SUBQ(argument("free"), written)
	Store(written, ReturnIndex(0))
	VZEROUPPER()
	RET()
	k.cold.emit()
}

// skip emits the top of the search loop, which a failed probe jumps to.
func (k *prober) skip() {
	Label("skip")
	stride := copyOf(k.pos)
	SUBQ(k.anchor, stride)
	SHRQ(U8(skipShift), stride)
	LEAQ(indexed(k.pos, stride, 1).Offset(1), k.pos)
	Label("check")
	CMPQ(k.pos, k.stop)
	JGE(LabelRef("done"))
}

func (k *prober) input(pos reg.Register, delta int) Mem { return indexed(k.src, pos, 1).Offset(delta) }

func sum(r reg.Register, delta int) reg.GPVirtual {
	result := GP64()
	LEAQ(at(r).Offset(delta), result)
	return result
}

func difference(a, b Op) reg.GPVirtual {
	result := copyOf(a)
	SUBQ(b, result)
	return result
}

// swap stores pos+delta under a product. It returns the old candidate if wanted.
func (k *prober) swap(product, pos reg.Register, delta int, wanted bool) reg.GPVirtual {
	hash, index, entry, old := GP64(), GP64(), GP32(), GP64()
	SHRXQ(k.shift, product, hash)
	MOVL(hash.As32(), index.As32())
	SHRL(U8(8), index.As32())
	if wanted {
		MOVL(indexed(k.entries, index, 4), old.As32())
		XORL(hash.As32(), old.As32())
		RORL(U8(8), old.As32())
	}
	LEAL(at(pos).Offset(delta), entry)
	SHLL(U8(8), entry)
	XORL(hash.As32(), entry)
	MOVL(entry, indexed(k.entries, index, 4))
	return old
}

func (k *prober) shortKey(pos reg.Register, delta int) reg.GPVirtual {
	product := copyOf(k.input(pos, delta))
	IMULQ(k.factor, product)
	return product
}

// lengthen turns the product of a short key into that of the long one.
func (k *prober) lengthen(product reg.GPVirtual, pos reg.Register, delta int) reg.GPVirtual {
	ADDQ(k.input(pos, delta+2), product)
	IMULQ(k.longFactor, product)
	return product
}

// indexInside stores the long key of every other position of the match that ends at end.
func (k *prober) indexInside(end reg.Register) {
	inside, limit, last := sum(k.pos, 3), copyOf(k.reach), sum(end, -2)
	ADDQ(k.pos, limit)
	CMPQ(limit, last)
	CMOVQHI(last, limit)
	CMPQ(inside, limit)
	JAE(LabelRef("insideDone"))
	Label("inside")
	k.swap(k.lengthen(k.shortKey(inside, 0), inside, 0), inside, 0, false)
	ADDQ(U8(2), inside)
	CMPQ(inside, limit)
	JB(LabelRef("inside"))
	Label("insideDone")
}

func (k *prober) swapBoth(pos reg.Register, delta int, wanted bool) reg.GPVirtual {
	product := k.shortKey(pos, delta)
	short := k.swap(product, pos, delta, wanted)
	long := k.swap(k.lengthen(product, pos, delta), pos, delta, wanted)
	if wanted {
		CMPQ(long, sum(pos, delta))
		CMOVQCS(long, short)
	}
	return short
}

// repeats compares the four bytes after pos with those at the last offset.
func (k *prober) repeats() {
	word := GP32()
	MOVL(k.input(difference(k.pos, k.last), 1), word)
	CMPL(word, k.input(k.pos, 1))
}

// glanceAt returns how many of the next 32 bytes are equal.
func glanceAt(a, b Mem) reg.GPVirtual {
	bytes, length := YMM(), GP64()
	VMOVDQU(a, bytes)
	VPCMPEQB(b, bytes, bytes)
	VPMOVMSKB(bytes, length.As32())
	NOTL(length.As32())
	TZCNTL(length.As32(), length.As32())
	return length
}

// add emits the sequence for a match at start, at the last offset, whose first
// glance gave length. It returns the match's end.
func (k *prober) add(start, length reg.GPVirtual) reg.GPVirtual {
	end := GP64()
	LEAQ(indexed(start, length, 1), end)
	CMPL(length.As32(), U8(glance))
	k.cold.divert("follow", JE, func() {
		behind := difference(k.src, k.last)
		Label("followVector")
		CMPQ(sum(end, glance), k.to)
		JA(LabelRef("followByte"))
		more := glanceAt(indexed(behind, end, 1), k.input(end, 0))
		ADDQ(more, end)
		CMPL(more.As32(), U8(glance))
		JE(LabelRef("followVector"))
		JMP(LabelRef("followDone"))
		Label("followByte")
		CMPQ(end, k.to)
		JAE(LabelRef("followDone"))
		compareBytes(indexed(behind, end, 1), k.input(end, 0))
		JNE(LabelRef("followDone"))
		INCQ(end)
		JMP(LabelRef("followByte"))
	})

	Comment("Grow the match backwards, by up to seven bytes without a branch.")
	earlier, run := difference(start, k.last), difference(start, k.anchor)
	CMPQ(earlier, U8(8))
	JB(LabelRef("growByte"))
	grown := copyOf(k.input(earlier, -8))
	XORQ(k.input(start, -8), grown)
	LZCNTQ(grown, grown)
	SHRL(U8(3), grown.As32())
	CMPQ(grown, run)
	CMOVQHI(run, grown)
	SUBQ(grown, start)
	SUBQ(grown, run)
	CMPL(grown.As32(), U8(8))
	k.cold.divert("growByte", JE, func() {
		TESTQ(run, run)
		JE(LabelRef("growByteDone"))
		CMPQ(start, k.last)
		JE(LabelRef("growByteDone"))
		compareBytes(k.input(difference(start, k.last), -1), k.input(start, -1))
		JNE(LabelRef("growByteDone"))
		DECQ(start)
		DECQ(run)
		JMP(LabelRef("growByte"))
	})

	seq := copyOf(k.nextSeq)
	MOVL(run.As32(), field("free", seq, "run"))
	MOVL(difference(end, start).As32(), field("free", seq, "length"))
	MOVL(k.last.As32(), field("free", seq, "offset"))
	ADDQ(U8(sequenceSize("free", seq)), seq)
	MOVQ(seq, k.nextSeq)
	MOVQ(end, k.anchor)
	return end
}

func compareBytes(a, b Mem) {
	r := GP32()
	MOVBLZX(a, r)
	CMPB(r.As8(), b)
}

// resume indexes around a match, unless it ends too late, and searches on from its end.
func (k *prober) resume(end reg.GPVirtual, index func()) {
	CMPQ(end, k.end)
	JGE(LabelRef("indexed"))
	index()
	Label("indexed")
	MOVQ(end, k.pos)
	JMP(LabelRef("check"))
}

func probeGreedy() {
	k := startProbe("probeGreedyAsm")
	k.skip()
	earlier := k.swap(k.shortKey(k.pos, 0), k.pos, 0, true)
	start := sum(k.pos, 1)
	k.repeats()
	JE(LabelRef("found"))
	CMPQ(earlier, k.pos)
	JAE(LabelRef("skip"))
	word := GP32()
	MOVL(k.input(earlier, 0), word)
	CMPL(word, k.input(k.pos, 0))
	JNE(LabelRef("skip"))
	MOVQ(k.pos, start)
	MOVQ(k.pos, k.last)
	SUBQ(earlier, k.last)

	Label("found")
	end := k.add(start, glanceAt(k.input(difference(start, k.last), 0), k.input(start, 0)))
	k.resume(end, func() {
		k.swap(k.shortKey(k.pos, 2), k.pos, 2, false)
		k.swap(k.shortKey(end, -2), end, -2, false)
	})
	k.finish()
}

func probeLazy() {
	k := startProbe("probeLazyAsm")
	k.skip()
	earlier := k.swapBoth(k.pos, 0, true)
	CMPQ(earlier, k.pos)
	JB(LabelRef("found"))
	k.repeats()
	JNE(LabelRef("skip"))
	LEAQ(at(k.pos).Offset(-1), earlier)

	Label("found")
	length := glanceAt(k.input(earlier, 0), k.input(k.pos, 0))
	nextEarlier := k.swapBoth(k.pos, 1, true)
	CMPQ(nextEarlier, k.pos)
	CMOVQHI(k.pos, nextEarlier)
	start, next := copyOf(k.pos), sum(k.pos, 1)
	prefer := func(move func(from, to Op), otherEarlier, otherLength reg.Register) {
		move(next, start)
		move(otherEarlier, earlier)
		move(otherLength, length)
	}
	n := glanceAt(k.input(nextEarlier, 0), k.input(k.pos, 1))
	CMPQ(n, length)
	prefer(CMOVQHI, nextEarlier, n)

	repeated := difference(next, k.last)
	n = glanceAt(k.input(repeated, 0), k.input(k.pos, 1))
	score := sum(n, repeatBonus+1)
	nothing := zero()
	CMPL(n.As32(), U8(minProbed))
	CMOVQCS(nothing, score)
	CMPQ(score, length)
	prefer(CMOVQHI, repeated, n)

	CMPL(length.As32(), U8(minProbed))
	k.cold.divert("tooShort", JB, func() {
		ADDQ(U8(2), k.pos)
		JMP(LabelRef("check"))
	})
	MOVQ(start, k.last)
	SUBQ(earlier, k.last)
	end := k.add(start, length)
	k.resume(end, func() {
		k.swapBoth(k.pos, 2, false)
		k.indexInside(end)
		k.swapBoth(end, -2, false)
		k.swapBoth(end, -1, false)
	})
	k.finish()
}
