package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The token's fields; see token.go in package lz.
const (
	runCap    = 3
	lengthCap = 15
	minMatch  = 2
	escape    = 255
)

// streams addresses a *streams argument named s, with its cursor in registers.
type streams struct {
	self                                             reg.GPVirtual
	token, literal, runExtra, lengthExtra, newOffset reg.GPVirtual
	recent                                           [3]reg.GPVirtual
}

func loadStreams() *streams {
	s := &streams{self: argument("s")}
	s.eachRegister(func(r *reg.GPVirtual, home Mem) { *r = copyOf(home) })
	return s
}

func (s *streams) save() {
	s.eachRegister(func(r *reg.GPVirtual, home Mem) { MOVQ(*r, home) })
}

func (s *streams) eachRegister(do func(r *reg.GPVirtual, home Mem)) {
	do(&s.token, s.field("next", "token"))
	do(&s.literal, s.field("next", "literal"))
	do(&s.runExtra, s.field("next", "runExtra"))
	do(&s.lengthExtra, s.field("next", "lengthExtra"))
	do(&s.newOffset, s.field("next", "offset"))
	for i := range s.recent {
		do(&s.recent[i], s.field("recent").Offset(8*i))
	}
}

func (s *streams) field(path ...string) Mem { return field("s", s.self, path...) }

// countUnlessBelow adds one to r unless the last comparison was "below".
func countUnlessBelow(r reg.Register) { SBBQ(I8(-1), r) }

func copy16(from, to Mem) {
	x := XMM()
	MOVUPS(from, x)
	MOVUPS(x, to)
}

// A coldCode collects rarely taken paths, to be placed after the hot loop.
type coldCode []func()

// divert emits a jump to a cold path, which then returns to this point.
func (c *coldCode) divert(name string, jump func(Op), path func()) {
	jump(LabelRef(name))
	Label(name + "Done")
	*c = append(*c, func() {
		Label(name)
		path()
		JMP(LabelRef(name + "Done"))
	})
}

func (c *coldCode) emit() {
	for _, path := range *c {
		path()
	}
}

// copyRest copies from byte `done` up to size, 16 bytes at a time.
func copyRest(name string, from, to func(i reg.Register) Mem, done uint32, size reg.Register) {
	i := GP64()
	MOVL(U32(done), i.As32())
	Label(name + "Loop")
	copy16(from(i), to(i))
	ADDQ(U8(16), i)
	CMPQ(i, size)
	JB(LabelRef(name + "Loop"))
}

func from(r reg.Register) func(reg.Register) Mem {
	return func(i reg.Register) Mem { return indexed(r, i, 1) }
}

// joinSequences takes no branch that depends on the data, except for long
// copies: whether a token has extras or a new offset is close to random.
func joinSequences() {
	kernel("joinSequencesAsm")
	var cold coldCode
	out, end := base("dst"), length("dst")
	start := spill(out)
	ADDQ(out, end)
	limit := spill(end)
	ADDQ(argument("pos"), out)
	s := loadStreams()

	// readCount turns a token's field into a count.
	readCount := func(name string, count reg.GPVirtual, ceiling uint8, extras Mem, next reg.GPVirtual) {
		extra := GP64()
		MOVBLZX(extras.Idx(next, 1), extra.As32())
		ADDL(U8(ceiling), extra.As32())
		CMPL(count.As32(), U8(ceiling))
		CMOVLEQ(extra.As32(), count.As32())
		countUnlessBelow(next)
		CMPL(count.As32(), U32(uint32(ceiling)+escape))
		cold.divert(name, JE, func() {
			wide := GP32()
			MOVL(extras.Idx(next, 1).Offset(-1), wide)
			SHRL(U8(8), wide)
			ADDL(wide, count.As32())
			ADDQ(U8(3), next)
		})
	}

	Label("sequence")
	token, length, offset := GP64(), GP64(), GP64()
	MOVBLZX(s.field("tokens").Idx(s.token, 1), token.As32())
	Comment("Choose the offset and move it to the front of the recent ones.")
	MOVL(s.field("offsets").Idx(s.newOffset, 4), offset.As32())
	CMPL(token.As32(), U32(3<<6))
	CMOVLCS(s.recent[2].As32(), offset.As32())
	countUnlessBelow(s.newOffset)
	for place := 1; place >= 0; place-- {
		CMPL(token.As32(), U32((place+1)<<6))
		CMOVLCS(s.recent[place].As32(), offset.As32())
		CMOVLCC(s.recent[place].As32(), s.recent[place+1].As32())
	}
	MOVL(offset.As32(), s.recent[0].As32())
	offset = s.recent[0]

	MOVL(token.As32(), length.As32())
	ANDL(U8(lengthCap), length.As32())
	SHRL(U8(4), token.As32())
	ANDL(U8(runCap), token.As32())
	run := token
	readCount("wideRun", run, runCap, s.field("runExtras"), s.runExtra)
	readCount("wideLength", length, lengthCap, s.field("lengthExtras"), s.lengthExtra)
	ADDL(U8(minMatch), length.As32())

	Comment("Check every bound before touching memory.")
	t := GP64()
	LEAQ(indexed(s.literal, run, 1), t)
	CMPQ(t, s.field("end", "literal"))
	JA(LabelRef("refuse"))
	LEAQ(indexed(out, run, 1), t)
	ADDQ(length, t)
	CMPQ(t, limit)
	JA(LabelRef("refuse"))

	copy16(s.field("literals").Idx(s.literal, 1), at(out))
	CMPL(run.As32(), U8(16))
	cold.divert("longRun", JA, func() {
		// No register is free for a second address, so borrow the cursor's.
		ADDQ(s.self, s.literal)
		copyRest("longRun", func(i reg.Register) Mem {
			return indexed(s.literal, i, 1).Offset(s.field("literals").Disp)
		}, from(out), 16, run)
		SUBQ(s.self, s.literal)
	})
	ADDQ(run, s.literal)
	ADDQ(run, out)

	match := copyOf(out)
	SUBQ(offset, match)
	JB(LabelRef("refuse"))
	CMPQ(match, start)
	JB(LabelRef("refuse"))
	CMPL(offset.As32(), U8(16))
	cold.divert("near", JB, func() {
		CMPL(length.As32(), offset.As32())
		JBE(LabelRef("nearDone"))
		Comment("The match overlaps itself. Lay down 16 bytes one by one, then")
		Comment("copy from a whole number of periods back, at least 16 bytes.")
		b := GP32()
		for i := range 16 {
			MOVBLZX(at(match).Offset(i), b)
			MOVB(b.As8(), at(out).Offset(i))
		}
		ADDQ(U8(16), match)
		Label("widen")
		CMPQ(match, out)
		JBE(LabelRef("widened"))
		SUBQ(offset, match)
		JMP(LabelRef("widen"))
		Label("widened")
		SUBQ(U8(16), match)
		JMP(LabelRef("secondHalf"))
	})
	copy16(at(match), at(out))
	Label("secondHalf")
	copy16(at(match).Offset(16), at(out).Offset(16))
	CMPL(length.As32(), U8(32))
	cold.divert("longMatch", JA, func() { copyRest("longMatch", from(match), from(out), 32, length) })
	ADDQ(length, out)
	INCQ(s.token)
	CMPQ(s.token, s.field("end", "token"))
	JB(LabelRef("sequence"))

	s.save()
	SUBQ(start, out)
	Store(out, ReturnIndex(0))
	RET()

	refuse()
	cold.emit()
}

// splitSequences writes to every stream for every sequence, and advances only
// those that the sequence uses.
func splitSequences() {
	kernel("splitSequencesAsm")
	var cold coldCode
	left := spill(argument("count"))
	seq, src := argument("seqs"), base("src")
	s := loadStreams()
	part := func(name string) Mem { return field("seqs", seq, name) }

	// writeCount turns a count into a token's field.
	writeCount := func(name string, count reg.GPVirtual, ceiling uint8, extras Mem, next reg.GPVirtual) {
		extra := GP64()
		LEAL(at(count).Offset(-int(ceiling)), extra.As32())
		MOVB(extra.As8(), extras.Idx(next, 1))
		CMPL(extra.As32(), U32(escape))
		cold.divert(name, JGE, func() {
			SHLL(U8(8), extra.As32())
			SUBL(U32(escape<<8-escape), extra.As32())
			MOVL(extra.As32(), extras.Idx(next, 1))
			ADDQ(U8(3), next)
		})
		MOVL(U32(ceiling), extra.As32())
		CMPL(count.As32(), extra.As32())
		CMOVLCC(extra.As32(), count.As32())
		countUnlessBelow(next)
	}

	Label("sequence")
	token, length := GP64(), GP64()
	MOVL(part("run"), token.As32())
	copy16(at(src), s.field("literals").Idx(s.literal, 1))
	CMPL(token.As32(), U8(16))
	cold.divert("longRun", JA, func() {
		ADDQ(s.self, s.literal)
		copyRest("longRun", from(src), func(i reg.Register) Mem {
			return indexed(s.literal, i, 1).Offset(s.field("literals").Disp)
		}, 16, token)
		SUBQ(s.self, s.literal)
	})
	ADDQ(token, s.literal)
	ADDQ(token, src)
	writeCount("wideRun", token, runCap, s.field("runExtras"), s.runExtra)
	MOVL(part("length"), length.As32())
	ADDQ(length, src)
	SUBL(U8(minMatch), length.As32())
	writeCount("wideLength", length, lengthCap, s.field("lengthExtras"), s.lengthExtra)
	SHLL(U8(4), token.As32())
	ORL(length.As32(), token.As32())

	Comment("slot becomes 0, 1 or 2 for the first recent offset that is equal, else 3.")
	offset, slot, t := GP32(), GP64(), GP32()
	MOVL(part("offset"), offset)
	MOVL(offset, s.field("offsets").Idx(s.newOffset, 4))
	MOVL(U32(3<<6), slot.As32())
	for i := 2; i >= 0; i-- {
		MOVL(U32(i<<6), t)
		CMPL(offset, s.recent[i].As32())
		CMOVLEQ(t, slot.As32())
	}
	CMPL(slot.As32(), U32(3<<6))
	countUnlessBelow(s.newOffset)
	for i := 1; i >= 0; i-- {
		CMPL(slot.As32(), U32((i+1)<<6))
		CMOVLCC(s.recent[i].As32(), s.recent[i+1].As32())
	}
	MOVL(offset, s.recent[0].As32())
	ORL(slot.As32(), token.As32())
	MOVB(token.As8(), s.field("tokens").Idx(s.token, 1))
	INCQ(s.token)
	ADDQ(U8(sequenceSize("seqs", seq)), seq)
	DECQ(left)
	JNZ(LabelRef("sequence"))

	s.save()
	RET()
	cold.emit()
}

// sequenceSize relies on offset being the last field of a sequence.
func sequenceSize(param string, seq reg.Register) int { return field(param, seq, "offset").Disp + 4 }
