package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// See cdf.go and coder.go in package rans. These kernels need only SSE2, which every amd64 processor
// has. They are so short that a test for wider registers would cost what those gain.
const (
	ransPrecision = 15
	ransFree      = 1<<ransPrecision - 16
	ransLowBits   = 31
)

// halves hold the 16 sums of a CDF, or something for each of those.
type halves [2]reg.VecVirtual

func loadHalves(from Mem) (h halves) {
	for i := range h {
		h[i] = XMM()
		MOVOU(from.Offset(16*i), h[i])
	}
	return h
}

func copyOfVector(from reg.VecVirtual) reg.VecVirtual {
	v := XMM()
	MOVO(from, v)
	return v
}

// everyWord copies the low 16 bits of r to all words of a vector.
func everyWord(r reg.GPVirtual) reg.VecVirtual {
	v := XMM()
	MOVQ(r, v)
	PSHUFLW(U8(0), v, v)
	PUNPCKLQDQ(v, v)
	return v
}

// A cdfArgument is a pointer to a CDF.
type cdfArgument struct {
	sumsAt, seen, settled Mem
	sums                  halves
}

func loadCDFs(names []string) (cdfs []cdfArgument) {
	for _, name := range names {
		r := argument(name)
		cdf := cdfArgument{sumsAt: field(name, r, "sums"), seen: field(name, r, "seen"), settled: field(name, r, "settled")}
		cdf.sums = loadHalves(cdf.sumsAt)
		cdfs = append(cdfs, cdf)
	}
	return cdfs
}

// update takes a mask of the sums that include the symbol.
func (cdf cdfArgument) update(raised halves, gains Mem) {
	seen, shift := GP64(), GP64()
	MOVBLZX(cdf.seen, seen.As32())
	LEAL(indexed(seen, seen, 1), shift.As32())
	BSRL(shift.As32(), shift.As32())
	CMPB(seen.As8(), cdf.settled)
	ADCB(U8(0), seen.As8())
	MOVB(seen.As8(), cdf.seen)

	count, gain := XMM(), XMM()
	MOVQ(shift, count)
	MOVOU(gains, gain)
	PSRLW(count, gain)
	for i, sums := range cdf.sums {
		loss, rise := copyOfVector(sums), copyOfVector(raised[i])
		PSRLW(count, loss)
		PAND(gain, rise)
		PSUBW(loss, sums)
		PADDW(rise, sums)
		MOVOU(sums, cdf.sumsAt.Offset(16*i))
	}
}

// rangeOf returns the start of a symbol's range without the symbol's own number, and the size of the range less 1.
func rangeOf(cdfs []cdfArgument, symbol reg.GPVirtual) (sum, share reg.GPVirtual) {
	sumAt := func(offset int) reg.GPVirtual {
		mean := GP64()
		MOVWLZX(cdfs[0].sumsAt.Idx(symbol, 2).Offset(offset), mean.As32())
		if len(cdfs) == 2 {
			other := GP64()
			MOVWLZX(cdfs[1].sumsAt.Idx(symbol, 2).Offset(offset), other.As32())
			ADDL(other.As32(), mean.As32())
			SHRL(U8(1), mean.As32())
		}
		return mean
	}
	sum, share = sumAt(0), sumAt(2)
	SUBL(sum.As32(), share.As32())
	return sum, share
}

func ransKernels() {
	numbers := GLOBL("numbers", RODATA|NOPTR)
	for i := range 16 {
		DATA(2*i, U16(i))
	}
	gains := GLOBL("gains", RODATA|NOPTR)
	for i := range 8 {
		DATA(2*i, U16(ransFree))
	}
	takeRange("takeRange", numbers, gains, "cdf")
	takeRange("takeMixedRange", numbers, gains, "a", "b")
	readSymbol("read", numbers, gains, "cdf")
	readSymbol("readMixed", numbers, gains, "a", "b")
}

func takeRange(name string, numbers, gains Mem, cdfNames ...string) {
	kernel(name)
	cdfs, symbol := loadCDFs(cdfNames), GP64()
	Load(Param("symbol"), symbol.As32())
	ANDL(U8(15), symbol.As32())
	sum, share := rangeOf(cdfs, symbol)
	ADDL(symbol.As32(), sum.As32())
	SHLL(U8(16), sum.As32())
	LEAL(indexed(sum, share, 1).Offset(1), sum.As32())
	Store(sum.As32(), ReturnIndex(0))

	raised, symbols := loadHalves(numbers), everyWord(symbol)
	for _, half := range raised {
		PCMPGTW(symbols, half)
	}
	for _, cdf := range cdfs {
		cdf.update(raised, gains)
	}
	RET()
}

func readSymbol(name string, numbers, gains Mem, cdfNames ...string) {
	kernel(name)
	d, cdfs := argument("d"), loadCDFs(cdfNames)
	state := copyOf(field("d", d, "state"))
	point := copyOf(state)
	ANDL(U32(1<<ransPrecision-1), point.As32())

	Comment("The ranges that start above the point are those whose sums include the symbol.")
	raised, points := loadHalves(numbers), everyWord(point)
	for i, half := range raised {
		mean := cdfs[0].sums[i]
		if len(cdfs) == 2 {
			mean = copyOfVector(mean)
			PADDW(cdfs[1].sums[i], mean)
			PSRLW(U8(1), mean)
		}
		PADDW(mean, half)
		PCMPGTW(points, half)
	}
	mask, symbol := copyOfVector(raised[0]), GP64()
	PACKSSWB(raised[1], mask)
	PMOVMSKB(mask, symbol.As32())
	SHRL(U8(1), symbol.As32())
	ORL(U32(1<<15), symbol.As32())
	BSFL(symbol.As32(), symbol.As32())
	Store(symbol.As32(), ReturnIndex(0))

	sum, share := rangeOf(cdfs, symbol)
	SHRQ(U8(ransPrecision), state)
	ADDQ(state, point)
	SUBQ(symbol, point)
	SUBQ(sum, point)
	IMULQ(share, state)
	ADDQ(point, state)
	for _, cdf := range cdfs {
		cdf.update(raised, gains)
	}
	refill(d, state)
	MOVQ(state, field("d", d, "state"))
	RET()
}

// refill tops up a state that has fallen too low.
func refill(d, state reg.GPVirtual) {
	CMPQ(state, U32(1<<ransLowBits-1))
	JA(LabelRef("filled"))
	SHLQ(U8(32), state)
	src, pos := field("d", d, "src"), field("d", d, "pos")
	end := copyOf(pos)
	ADDQ(U8(4), end)
	MOVQ(end, pos)
	CMPQ(end, src.Offset(8))
	JA(LabelRef("filled"))
	word := copyOf(src)
	MOVL(indexed(word, end, 1).Offset(-4), word.As32())
	ORQ(word, state)
	Label("filled")
}
