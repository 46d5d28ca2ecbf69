package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A cdfLayout gives the size of a rans.CDF, and the offsets of its fields from its sums.
type cdfLayout struct{ size, seen, settled int }

// A symbolReader is a rans.Decoder in registers, for a kernel that reads many symbols. All
// 16 sums of a CDF fit one AVX2 register. The kernel must see to it that the input does not end.
type symbolReader struct {
	cdfLayout
	state, in reg.GPVirtual
	rates     reg.GPVirtual  // see ratesTable
	numbers   reg.VecVirtual // 0 to 15
}

func newSymbolReader(layout cdfLayout, state, in reg.GPVirtual) *symbolReader {
	r := &symbolReader{cdfLayout: layout, state: state, in: in, rates: GP64(), numbers: YMM()}
	numbers := GLOBL("numbers", RODATA|NOPTR)
	for i := range 16 {
		DATA(2*i, U16(i))
	}
	VMOVDQU(numbers, r.numbers)
	LEAQ(ratesTable(), r.rates)
	return r
}

// ratesTable holds, by a CDF's count of symbols, the factor that gives each sum's loss and then the gain, both twice.
func ratesTable() Mem {
	const maxSeen = 64
	table := GLOBL("rates", RODATA|NOPTR)
	for seen := range maxSeen + 1 {
		shift := max(bits.Len(uint(seen)), 1)
		factor, gain := uint64(1)<<(16-shift), uint64(ransFree)>>shift
		DATA(8*seen, U64(factor|factor<<16|gain<<32|gain<<48))
	}
	return table
}

// read takes a symbol by one CDF, or by the mean of two.
func (r *symbolReader) read(cdfs ...Mem) (symbol reg.GPVirtual) {
	point, points := GP64(), YMM()
	MOVL(r.state.As32(), point.As32())
	ANDL(U32(1<<ransPrecision-1), point.As32())
	VMOVD(point.As32(), points.AsX())
	VPBROADCASTW(points.AsX(), points)
	VPSUBW(r.numbers, points, points)
	SHRQ(U8(ransPrecision), r.state)

	sums := make([]reg.VecVirtual, len(cdfs))
	for i, cdf := range cdfs {
		sums[i] = YMM()
		VMOVDQU(cdf, sums[i])
	}
	mean, raised := sums[0], YMM()
	if len(cdfs) == 2 {
		mean = YMM()
		VPADDW(sums[0], sums[1], mean)
		VPSRLW(U8(1), mean, mean)
	}
	VPCMPGTW(points, mean, raised)
	symbol = GP64()
	VPMOVMSKB(raised, symbol.As32())
	TZCNTL(symbol.As32(), symbol.As32())

	// That is the offset of the sum after the symbol. One load gets it and the sum before.
	start, share := GP64(), GP64()
	MOVL(cdfs[0].Idx(symbol, 1).Offset(-2), share.As32())
	if len(cdfs) == 2 {
		ADDL(cdfs[1].Idx(symbol, 1).Offset(-2), share.As32())
	}
	MOVWLZX(share.As16(), start.As32())
	SHRL(U8(15+len(cdfs)), share.As32())
	if len(cdfs) == 2 {
		SHRL(U8(1), start.As32())
	}
	SHRL(U8(1), symbol.As32())
	DECL(symbol.As32())
	SUBL(start.As32(), share.As32())
	ADDQ(r.state, point)
	IMULQ(share, r.state)
	SUBQ(symbol, point)
	SUBQ(start, point)
	ADDQ(point, r.state)
	r.refill()
	for i, cdf := range cdfs {
		r.update(cdf, sums[i], raised)
	}
	return symbol
}

func (r *symbolReader) update(cdf Mem, sums, raised reg.VecVirtual) {
	seen, loss, gain := GP64(), YMM(), YMM()
	MOVBLZX(cdf.Offset(r.seen), seen.As32())
	VPBROADCASTD(indexed(r.rates, seen, 8), loss)
	VPBROADCASTD(indexed(r.rates, seen, 8).Offset(4), gain)
	CMPB(seen.As8(), cdf.Offset(r.settled))
	ADCL(U8(0), seen.As32())
	MOVB(seen.As8(), cdf.Offset(r.seen))
	VPMULHUW(sums, loss, loss)
	VPAND(raised, gain, gain)
	VPSUBW(loss, sums, sums)
	VPADDW(gain, sums, sums)
	VMOVDQU(sums, cdf)
}

// refill has no branch, since that could not be predicted.
func (r *symbolReader) refill() {
	filled, next := GP64(), GP64()
	MOVL(at(r.in), next.As32())
	RORXQ(U8(32), r.state, filled) // The top half is 0 if this is needed.
	ORQ(next, filled)
	LEAQ(at(r.in).Offset(4), next)
	CMPQ(r.state, U32(1<<ransLowBits-1))
	CMOVQLS(filled, r.state)
	CMOVQLS(next, r.in)
}

// readBits takes up to 15 raw bits. It overwrites count.
func (r *symbolReader) readBits(count reg.GPVirtual) (value reg.GPVirtual) {
	value = GP64()
	rest := GP64()
	XORL(U8(ransPrecision), count.As32())
	MOVL(r.state.As32(), value.As32())
	ANDL(U32(1<<ransPrecision-1), value.As32())
	BZHIL(count.As32(), value.As32(), rest.As32())
	SHRXL(count.As32(), value.As32(), value.As32())
	SHRQ(U8(ransPrecision), r.state)
	SHLXQ(count, r.state, r.state)
	ORQ(rest, r.state)
	r.refill()
	return value
}
