package rans

import "math/bits"

// A Number holds the CDFs for numbers below 2^30 in one context. The zero value is not ready.
type Number struct {
	small      CDF // the number, or 15 for all from there on
	lengthHigh CDF
	lengthLow  [16]CDF
}

// UniformNumber returns a Number that has learnt nothing.
func UniformNumber(inertia uint) (n Number) {
	n.small = Uniform(inertia)
	n.lengthHigh = n.small
	for i := range n.lengthLow {
		n.lengthLow[i] = n.small
	}
	return n
}

// Number codes a number. A large one goes as the position of its top bit, in two symbols, and then the bits below that.
func (s *Series) Number(cdfs *Number, n int) int {
	const escape, maxLength = 15, 29
	if small := s.Symbol(&cdfs.small, uint32(min(n, escape))&15); small < escape {
		return int(small)
	}
	excess := uint32(n - escape + 1)
	length := uint32(bits.Len32(excess) - 1)
	high := s.Symbol(&cdfs.lengthHigh, length/2&15)
	length = min(2*high+s.Symbol(&cdfs.lengthLow[high], length%2), maxLength)

	lowBits := uint(min(length, precision))
	top := s.Bits(excess>>lowBits, uint(length)-lowBits)
	return escape - 1 + int(1<<length|top<<lowBits|s.Bits(excess, lowBits))
}

// Flag codes a truth as the symbol 1 or 0.
func (s *Series) Flag(cdf *CDF, set bool) bool {
	var symbol uint32
	if set {
		symbol = 1
	}
	return s.Symbol(cdf, symbol) != 0
}

// Repeated is for a number that is often the same as the last time.
type Repeated struct {
	Last    int
	differs CDF
	number  Number
}

// UniformRepeated returns a Repeated that has learnt nothing.
func UniformRepeated(inertia uint) Repeated {
	return Repeated{differs: Uniform(inertia), number: UniformNumber(inertia)}
}

// Repeated codes whether a number differs from the last, and if so the number.
func (s *Series) Repeated(r *Repeated, n int) int {
	if s.Flag(&r.differs, n != r.Last) {
		r.Last = s.Number(&r.number, n)
	}
	return r.Last
}
