// Package rans is Duda's rANS, a range coder, for symbols of four bits whose
// probabilities adapt after each one. See "CDFs" and "Messages" in spec/METHODS.md.
//
// A Huffman code spends at least a bit on a symbol, and takes hundreds of symbols
// to follow a change. Machine code and tables of numbers lose a tenth or more by
// that, and only they and their like are coded here.
package rans

import (
	"encoding/binary"
	"math/bits"
)

const (
	precision = 15
	total     = 1 << precision
	// free is what the symbols share after each has got 1, so that none is impossible.
	free = total - 16

	// A word holds four sums as fields of 16 bits. Multiplying by everyField copies a number to all four.
	everyField = 0x0001_0001_0001_0001
)

// A CDF is the cumulative distribution of 16 symbols in one context. It is kept as
// 16-bit sums, and handled four to a word. The zero value is not ready.
type CDF struct {
	sums [2 * 17]byte // sum i adds up the shares of the symbols below i
	// seen counts the symbols coded, from 2 up to settled. The higher it is, the less an update changes.
	seen, settled uint8
}

// Uniform returns a CDF in which all symbols are equally likely. Once it has settled,
// each symbol moves it by one part in 2^inertia, where inertia is from 3 to 7.
func Uniform(inertia uint) (cdf CDF) {
	for i := range 17 {
		binary.LittleEndian.PutUint16(cdf.sums[2*i:], uint16(i*free/16))
	}
	cdf.seen = 2
	cdf.settled = 1 << (inertia - 1)
	return cdf
}

// start returns where the range of a symbol starts. Symbol 16 gives the end of the last.
func (cdf *CDF) start(symbol uint32) uint32 {
	return uint32(binary.LittleEndian.Uint16(cdf.sums[2*min(symbol, 16):])) + symbol
}

func (cdf *CDF) word(i int) uint64 { return binary.LittleEndian.Uint64(cdf.sums[8*i:]) }

var shifts = func() (list [256]uint8) {
	for seen := range list {
		list[seen] = uint8(bits.Len(uint(seen)))
	}
	return list
}()

// above has, for each symbol, a 1 in the fields of the sums that include it.
var above = func() (words [16][4]uint64) {
	for symbol := range words {
		for i := symbol + 1; i < 16; i++ {
			words[symbol][i/4] |= 1 << (i % 4 * 16)
		}
	}
	return words
}()

// update takes a part of every symbol's share and gives it to this one. The part
// is large at first, so that a new context settles quickly.
func (cdf *CDF) update(symbol uint32) {
	shift := shifts[cdf.seen] & 7
	cdf.seen = min(cdf.seen+1, cdf.settled)
	mask := uint64(0xFFFF>>shift) * everyField // drops the bits that a shift moves into the next field
	gain := uint64(free >> shift)
	raised := &above[symbol&15]
	a, b, c, d := cdf.word(0), cdf.word(1), cdf.word(2), cdf.word(3)
	binary.LittleEndian.PutUint64(cdf.sums[0:], a-a>>shift&mask+raised[0]*gain)
	binary.LittleEndian.PutUint64(cdf.sums[8:], b-b>>shift&mask+raised[1]*gain)
	binary.LittleEndian.PutUint64(cdf.sums[16:], c-c>>shift&mask+raised[2]*gain)
	binary.LittleEndian.PutUint64(cdf.sums[24:], d-d>>shift&mask+raised[3]*gain)
}

// Bit is the price of one bit.
const Bit = 32

// prices holds what a range costs, by its size over 8. It is built from integers
// alone, so that the encoder's choices are the same on every processor.
var prices = func() (list [total/8 + 1]uint16) {
	for i := range list {
		// Squaring a number doubles its logarithm, so each squaring gives one more bit of that.
		size := uint64(max(8*i+4, 1))
		log := uint64(bits.Len64(size) - 1)
		size <<= 16 - log
		for range 5 {
			size = size * size >> 16
			log = log<<1 | size>>17
			size >>= size >> 17
		}
		list[i] = uint16(precision*Bit - min(log, precision*Bit))
	}
	return list
}()

// Price returns what a symbol would cost.
func (cdf *CDF) Price(symbol uint32) uint32 {
	return uint32(prices[min((cdf.start(symbol+1)-cdf.start(symbol))/8, total/8)])
}

// MixedPrice is Price by the mean of two CDFs. It is one expression so that it stays small enough to be inlined.
func MixedPrice(a, b *CDF, symbol uint32) uint32 {
	return uint32(prices[min((a.start(symbol+1)+b.start(symbol+1)-a.start(symbol)-b.start(symbol))/16, total/8)])
}
