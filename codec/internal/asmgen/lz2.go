package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// See model.go and decode.go in package lz2.
const (
	commandByte, commandRecent, commandNew, commandLong = 1, 2, 6, 15

	lz2MinMatch    = 2
	lz2Recents     = 4
	lz2Slack       = 16
	lz2InputMargin = 64
	offsetScale    = 3
	maxOffsetSlot  = 159
)

// A commandDecoder keeps in registers what each symbol needs, and the rest on the stack.
type commandDecoder struct {
	*symbolReader
	m, data, pos, history reg.GPVirtual
	before                reg.GPVirtual // the byte before pos; within a match, its length
	recent, stop, lastIn  Mem
}

func (k *commandDecoder) table(path ...string) gotypes.Component {
	c := Param("m").Dereference(k.m)
	for _, name := range path {
		c = c.Field(name)
	}
	return c
}

// firstCDF returns the address of the sums of a CDF, or of the first in an array of any depth.
func firstCDF(c gotypes.Component) Mem {
	if _, err := c.Field("seen").Resolve(); err != nil {
		return firstCDF(c.Index(0))
	}
	return addressOf(c.Field("sums"))
}

// cdf takes an index into a table as if that were flat, and overwrites it.
func (k *commandDecoder) cdf(index reg.GPVirtual, path ...string) Mem {
	IMUL3L(U8(k.size), index.As32(), index.As32())
	ADDQ(k.m, index)
	return at(index).Offset(firstCDF(k.table(path...)).Disp)
}

func masked(from reg.GPVirtual, mask uint8) reg.GPVirtual {
	r := GP64()
	MOVL(from.As32(), r.As32())
	ANDL(U8(mask), r.As32())
	return r
}

// joined returns high<<shift + low in the register of high.
func joined(high reg.GPVirtual, shift uint8, low reg.GPVirtual) reg.GPVirtual {
	SHLL(U8(shift), high.As32())
	ADDL(low.As32(), high.As32())
	return high
}

// atMost lowers r to a limit.
func atMost(r reg.GPVirtual, limit uint32) {
	most := GP32()
	MOVL(U32(limit), most)
	CMPL(r.As32(), most)
	CMOVLHI(most, r.As32())
}

// twoBitsOf looks up an index in a table of two bits each.
func twoBitsOf(table uint32, index reg.GPVirtual) reg.GPVirtual {
	entry, shift := GP64(), GP64()
	MOVL(U32(table), entry.As32())
	LEAL(indexed(index, index, 1), shift.As32())
	SHRXL(shift.As32(), entry.As32(), entry.As32())
	ANDL(U8(3), entry.As32())
	return entry
}

func (k *commandDecoder) readCommand() reg.GPVirtual {
	byText := k.cdf(joined(masked(k.history, 3), 8, k.before), "commandByText")
	byPhase := k.cdf(joined(copyOf(k.history), 3, masked(k.pos, 7)), "commandByPhase")
	return k.read(byText, byPhase)
}

func (k *commandDecoder) predicted() reg.GPVirtual {
	b := copyOf(k.pos)
	SUBL(k.recent, b.As32())
	MOVBLZX(indexed(k.data, b, 1), b.As32())
	return b
}

// phaseRow numbers the rows of highByPhase and lowByPhase.
func (k *commandDecoder) phaseRow() reg.GPVirtual {
	const rowsByHistory = 0b01_01_01_00 // whether the latest command was a match
	return joined(twoBitsOf(rowsByHistory, masked(k.history, 3)), 2, masked(k.pos, 3))
}

func (k *commandDecoder) literal() {
	row := k.phaseRow()
	savedRow := spill(row)
	byPhase := k.cdf(joined(row, 8, k.predicted()), "highByPhase")
	high := k.read(k.cdf(copyOf(k.before), "highByText"), byPhase)

	hint, predictedHigh := k.predicted(), GP64()
	RORXL(U8(4), hint.As32(), predictedHigh.As32())
	ANDL(U8(15), hint.As32())
	ADDL(U8(16), hint.As32())
	CMPB(predictedHigh.As8(), high.As8())
	CMOVLNE(high.As32(), hint.As32())
	byPhase = k.cdf(joined(copyOf(savedRow), 5, hint), "lowByPhase")
	byText := k.cdf(joined(copyOf(k.before), 4, high), "lowByText")
	MOVL(high.As32(), k.before.As32())
	joined(k.before, 4, k.read(byText, byPhase))
	MOVB(k.before.As8(), indexed(k.data, k.pos, 1))
	INCQ(k.pos)
	SHLL(U8(2), k.history.As32())
	ANDL(U8(15), k.history.As32())
}

// splitSlot is Scale.Base. It leaves the base in slot.
func splitSlot(slot reg.GPVirtual, scale uint8) (rawBits reg.GPVirtual) {
	rawBits = copyOf(slot)
	SHRL(U8(scale), rawBits.As32())
	SUBL(U8(1), rawBits.As32())
	ADCL(U8(0), rawBits.As32())
	skipped := copyOf(rawBits)
	SHLL(U8(scale), skipped.As32())
	SUBL(skipped.As32(), slot.As32())
	SHLXL(rawBits.As32(), slot.As32(), slot.As32())
	return rawBits
}

// addLength is readLength. It overwrites place.
func (k *commandDecoder) addLength(length, place reg.GPVirtual, model string) {
	short := k.read(k.cdf(joined(place, 2, masked(k.pos, 3)), model, "short"))
	ADDL(short.As32(), length.As32())
	CMPL(short.As32(), U8(15))
	JB(LabelRef(model + "Done"))
	excess := k.read(firstCDF(k.table(model, "slot")))
	ADDL(k.readBits(splitSlot(excess, 0)).As32(), excess.As32())
	ADDL(joined(excess, 4, k.read(firstCDF(k.table(model, "low")))).As32(), length.As32())
	Label(model + "Done")
}

func (k *commandDecoder) readOffset(length reg.GPVirtual) (offset reg.GPVirtual) {
	const contextsByLength = 0x3_AA40
	capped := copyOf(length)
	atMost(capped, 8)
	context := twoBitsOf(contextsByLength, capped)
	high := k.read(k.cdf(copyOf(context), "offsetHigh"))
	offset = joined(high, 4, k.read(k.cdf(joined(context, 4, high), "offsetMiddle")))
	atMost(offset, maxOffsetSlot+1)

	lowContext := zero()
	for _, least := range []uint32{1, 1 << 4, 1 << 6} {
		CMPL(offset.As32(), U32(least))
		SBBL(I8(-1), lowContext.As32())
	}
	rawBits := splitSlot(offset, offsetScale)
	CMPL(rawBits.As32(), U8(ransPrecision))
	JBE(LabelRef("fewRawBits"))
	SUBL(U8(ransPrecision), rawBits.As32())
	top := k.readBits(rawBits)
	SHLL(U8(ransPrecision), top.As32())
	ADDL(top.As32(), offset.As32())
	MOVL(U32(ransPrecision), rawBits.As32())
	Label("fewRawBits")
	ADDL(k.readBits(rawBits).As32(), offset.As32())
	SHLL(U8(4), offset.As32())

	Comment("The match is known to within 16 bytes now, so its cache miss can start.")
	near := GP64()
	LEAQ(indexed(k.data, k.pos, 1), near)
	SUBQ(offset, near)
	PREFETCHT0(indexed(near, length, 1).Offset(-8))
	PREFETCHT0(at(near).Offset(-8))
	LEAL(indexed(offset, k.read(k.cdf(lowContext, "offsetLow")), 1).Offset(1), offset.As32())
	return offset
}

// use is recents.use. A nil place is the last.
func (k *commandDecoder) use(place, offset reg.GPVirtual) {
	for i := lz2Recents - 1; i > 0; i-- {
		kept := GP32()
		MOVL(k.recent.Offset(4*(i-1)), kept)
		if place != nil {
			CMPL(place.As32(), U8(i))
			CMOVLCS(k.recent.Offset(4*i), kept)
		}
		MOVL(kept, k.recent.Offset(4*i))
	}
	MOVL(offset.As32(), k.recent)
}

// match reads the rest of a command that is no literal.
func (k *commandDecoder) match(command, length reg.GPVirtual) {
	const kinds = 1<<2 | 2*0x55<<4 | 3*0x55555<<12
	joined(k.history, 2, twoBitsOf(kinds, command))
	ANDL(U8(15), k.history.As32())
	CMPL(command.As32(), U8(commandNew))
	JAE(LabelRef("new"))
	MOVL(U32(1), length.As32())
	SUBL(U8(commandRecent), command.As32())
	JB(LabelRef("copy"))
	offset := GP64()
	MOVL(k.recent.Idx(command, 4), offset.As32())
	k.use(command, offset)
	MOVL(U32(lz2MinMatch), length.As32())
	k.addLength(length, command, "recentLength")
	JMP(LabelRef("copy"))

	Label("new")
	LEAL(at(command).Offset(lz2MinMatch-commandNew), length.As32())
	CMPL(command.As32(), U8(commandLong))
	JNE(LabelRef("newLengthDone"))
	k.addLength(length, zero(), "newLength")
	k.use(nil, k.readOffset(length))
	Label("copy")
}

// copyMatch leaves by the label "exit" for what the caller must do.
func (k *commandDecoder) copyMatch(length reg.GPVirtual) {
	offset, end, from := GP64(), GP64(), copyOf(k.pos)
	MOVL(k.recent, offset.As32())
	SUBQ(offset, from)
	JB(LabelRef("exit"))
	LEAQ(indexed(k.pos, length, 1), end)
	CMPQ(end, k.stop)
	JA(LabelRef("exit"))
	least := copyOf(length)
	atMost(least, lz2Slack)
	CMPL(offset.As32(), least.As32())
	JB(LabelRef("exit"))

	Label("copyMore")
	bytes := XMM()
	VMOVDQU(indexed(k.data, from, 1), bytes)
	VMOVDQU(bytes, indexed(k.data, k.pos, 1))
	ADDQ(U8(lz2Slack), from)
	ADDQ(U8(lz2Slack), k.pos)
	CMPQ(k.pos, end)
	JB(LabelRef("copyMore"))
	MOVQ(end, k.pos)
}

func decodeCommands() {
	kernel("decodeCommandsAsm")
	k := &commandDecoder{m: argument("m"), data: base("data"), pos: argument("pos"), history: GP64(), before: GP64()}
	k.recent, k.stop = AllocLocal(4*lz2Recents), spill(argument("stop"))
	d := argument("d")
	moveRecents(field("d", d, "recent"), k.recent)
	MOVBLZX(field("d", d, "history"), k.history.As32())
	input := field("d", d, "in", "src")
	in, lastIn := copyOf(input), copyOf(input)
	ADDQ(field("d", d, "in", "pos"), in)
	ADDQ(input.Offset(8), lastIn)
	SUBQ(U8(lz2InputMargin), lastIn)
	k.lastIn = spill(lastIn)
	k.symbolReader = newSymbolReader(k.layout(), copyOf(field("d", d, "in", "state")), in)

	Label("afterMatch")
	MOVBLZX(indexed(k.data, k.pos, 1).Offset(-1), k.before.As32())
	Label("command")
	CMPQ(k.pos, k.stop)
	JAE(LabelRef("finished"))
	CMPQ(k.in, k.lastIn)
	JA(LabelRef("finished"))
	command := k.readCommand()
	TESTL(command.As32(), command.As32())
	JNZ(LabelRef("match"))
	k.literal()
	JMP(LabelRef("command"))
	Label("match")
	length := k.before
	k.match(command, length)
	k.copyMatch(length)
	JMP(LabelRef("afterMatch"))

	Label("finished")
	XORL(length.As32(), length.As32())
	Label("exit")
	d = argument("d")
	moveRecents(k.recent, field("d", d, "recent"))
	MOVB(k.history.As8(), field("d", d, "history"))
	MOVQ(k.state, field("d", d, "in", "state"))
	SUBQ(field("d", d, "in", "src"), k.in)
	MOVQ(k.in, field("d", d, "in", "pos"))
	Store(k.pos, ReturnIndex(0))
	Store(length.As32(), ReturnIndex(1))
	VZEROUPPER()
	RET()
}

func (k *commandDecoder) layout() cdfLayout {
	row := k.table("highByText")
	sums := firstCDF(row.Index(0)).Disp
	return cdfLayout{
		size:    firstCDF(row.Index(1)).Disp - sums,
		seen:    addressOf(row.Index(0).Field("seen")).Disp - sums,
		settled: addressOf(row.Index(0).Field("settled")).Disp - sums,
	}
}

// moveRecents goes one by one, since a wide load would have to wait for the narrow stores before it.
func moveRecents(from, to Mem) {
	for i := range lz2Recents {
		offset := GP32()
		MOVL(from.Offset(4*i), offset)
		MOVL(offset, to.Offset(4*i))
	}
}
