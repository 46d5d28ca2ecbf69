package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// See parse_bucket.go in package lz.
const (
	shortFactor            = hashFactor << 24 & (1<<64 - 1)
	horizon                = 256
	recentCount            = 3
	sourceShift, gainShift = 9, 33
)

// A searcher does not branch on how good a candidate is, so their cache misses overlap.
type searcher struct {
	p, src, pos, best reg.GPVirtual
	short, long       Mem // the factors
	cold              coldCode
}

func (k *searcher) of(path ...string) Mem { return field("p", k.p, path...) }

// hashes returns those of the bucket and of the long key at a position.
func (k *searcher) hashes(pos reg.Register) (short, long reg.GPVirtual) {
	short, long = copyOf(indexed(k.src, pos, 1)), copyOf(indexed(k.src, pos, 1).Offset(2))
	IMULQ(k.short, short)
	ADDQ(short, long)
	IMULQ(k.long, long)
	SHRXQ(copyOf(k.of("buckets", "shift")), short, short)
	SHRXQ(copyOf(k.of("long", "shift")), long, long)
	return short, long
}

func indexOf(hash reg.Register) reg.GPVirtual {
	index := copyOf(hash)
	SHRQ(U8(8), index)
	return index
}

func (k *searcher) ring(hash reg.Register) reg.GPVirtual {
	ring := indexOf(hash)
	IMULQ(k.of("effort", "ways"), ring)
	LEAQ(indexed(copyOf(k.of("buckets", "entries")), ring, 4), ring)
	return ring
}

func (k *searcher) longEntry(hash reg.Register) Mem {
	return indexed(copyOf(k.of("long", "entries")), indexOf(hash), 4)
}

func (k *searcher) prefetch(pos reg.Register) {
	short, long := k.hashes(pos)
	ring := k.ring(short)
	PREFETCHT0(at(ring))
	PREFETCHT0(indexed(ring, copyOf(k.of("effort", "ways")), 2))
	PREFETCHT0(k.longEntry(long))
}

func entryOf(pos, hash reg.GPVirtual) reg.Register {
	entry := copyOf(pos)
	SHLL(U8(8), entry.As32())
	XORL(hash.As32(), entry.As32())
	return entry.As32()
}

func (k *searcher) push(pos, short, ring reg.GPVirtual) {
	slot, mask := GP64(), copyOf(k.of("effort", "ways"))
	newest := indexed(copyOf(k.of("newest")), indexOf(short), 1)
	MOVBQZX(newest, slot)
	DECQ(slot)
	MOVB(slot.As8(), newest)
	DECQ(mask)
	ANDQ(mask, slot)
	MOVL(entryOf(pos, short), indexed(ring, slot, 4))
}

// consider raises best to the match with earlier. Its gain gets the bonus, less the cost.
func (k *searcher) consider(name string, earlier, bonus reg.GPVirtual, cost int) {
	length := glanceAt(indexed(k.src, earlier, 1), indexed(k.src, k.pos, 1))
	CMPL(length.As32(), U8(glance))
	k.cold.divert(name, JE, func() {
		Label(name + "Vector")
		ahead := GP64()
		LEAQ(indexed(k.src, length, 1), ahead)
		more := glanceAt(indexed(ahead, earlier, 1), indexed(ahead, k.pos, 1))
		ADDQ(more, length)
		CMPL(more.As32(), U8(glance))
		JNE(LabelRef(name + "Done"))
		CMPQ(length, U32(horizon))
		JB(LabelRef(name + "Vector"))
	})
	choice := GP64()
	LEAQ(indexed(length, length, 4).Offset(-cost), choice)
	if bonus != nil {
		ADDQ(bonus, choice)
	}
	SHLQ(U8(gainShift-sourceShift), choice)
	ORQ(earlier, choice)
	SHLQ(U8(sourceShift), choice)
	ORQ(length, choice)
	CMPQ(choice, k.best)
	CMOVQGT(choice, k.best)
}

// weigh considers the candidate in a table's entry.
func (k *searcher) weigh(name string, entry Mem, hash reg.GPVirtual) {
	earlier := GP64()
	MOVL(entry, earlier.As32())
	XORL(hash.As32(), earlier.As32())
	RORL(U8(8), earlier.As32())
	zeros := difference(k.pos, earlier)
	JBE(LabelRef(name + "Weighed"))
	LZCNTQ(zeros, zeros)
	k.consider(name, earlier, zeros, 4+64)
	Label(name + "Weighed")
}

// tagged returns a bit for each entry of a ring that has the tag of hash.
func (k *searcher) tagged(ring, hash reg.GPVirtual) reg.GPVirtual {
	tags, mask, way := YMM(), zero(), copyOf(k.of("effort", "ways"))
	VMOVD(hash.As32(), tags.AsX())
	VPBROADCASTD(tags.AsX(), tags)
	Label("tags")
	same, eight := YMM(), GP64()
	VPCMPEQB(indexed(ring, way, 4).Offset(-32), tags, same)
	VPSLLD(U8(24), same, same)
	VMOVMSKPS(same, eight.As32())
	SHLQ(U8(8), mask)
	ORQ(eight, mask)
	SUBQ(U8(8), way)
	JNZ(LabelRef("tags"))
	return mask
}

func search() {
	kernel("searchAsm")
	k := &searcher{p: argument("p"), src: base("src"), pos: argument("pos"), best: zero()}
	k.short, k.long = spill(copyOf(U64(shortFactor))), spill(copyOf(U64(hashFactor)))
	k.prefetch(sum(k.pos, 1))

	behind := copyOf(k.of("indexed"))
	JMP(LabelRef("check"))
	Label("index")
	passed := copyOf(indexed(k.src, behind, 1))
	IMULQ(k.short, passed)
	SHRXQ(copyOf(k.of("buckets", "shift")), passed, passed)
	k.push(behind, passed, k.ring(passed))
	INCQ(behind)
	Label("check")
	CMPQ(behind, k.pos)
	JL(LabelRef("index"))

	for place := range recentCount {
		earlier := difference(k.pos, at(argument("recent")).Offset(8*place))
		name, differing := fmt.Sprint("recent", place), GP32()
		JS(LabelRef(name + "Weighed"))
		MOVL(indexed(k.src, earlier, 1), differing)
		XORL(indexed(k.src, k.pos, 1), differing)
		SHLL(U8(8), differing)
		JNZ(LabelRef(name + "Weighed"))
		k.consider(name, earlier, nil, 2+place)
		Label(name + "Weighed")
	}
	short, long := k.hashes(k.pos)
	place := k.longEntry(long)
	k.weigh("long", place, long)
	MOVL(entryOf(k.pos, long), place)
	ring := k.ring(short)
	mask := k.tagged(ring, short)
	TESTQ(mask, mask)
	JZ(LabelRef("weighed"))
	Label("way")
	way := GP64()
	TZCNTQ(mask, way)
	k.weigh("bucket", indexed(ring, way, 4), short)
	BLSRQ(mask, mask)
	JNZ(LabelRef("way"))
	Label("weighed")

	k.push(k.pos, short, ring)
	MOVQ(sum(k.pos, 1), k.of("indexed"))
	Comment("The search after the next one is most likely at the end of this match.")
	end := copyOf(k.best)
	ANDL(U32(1<<sourceShift-1), end.As32())
	JZ(LabelRef("done"))
	ADDQ(k.pos, end)
	k.prefetch(end)
	Label("done")
	Store(k.best, ReturnIndex(0))
	VZEROUPPER()
	RET()
	k.cold.emit()
}
