// Package rans is a range coder of the asymmetric kind (Duda), for symbols of four
// bits whose odds change with every one. See "Odds" in spec/FORMAT.md.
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
	whole     = 1 << precision
	// free is what the symbols share after each has got 1, so that none is impossible.
	free = whole - 16

	lanes = 0x0001_0001_0001_0001
)

// Odds are the probabilities of 16 symbols in one context. They are kept as 16-bit
// running sums, and handled four to a word. The zero value is not ready.
type Odds struct {
	sums          [2 * 17]byte // of the shares of the symbols before each, and of all
	seen, settled uint8        // seen counts symbols, from 2 up to settled
}

// Even returns Odds that know nothing. In the end, each symbol will move them by
// one part in 2^inertia, which is from 3 to 7.
func Even(inertia uint) (o Odds) {
	for i := range 17 {
		binary.LittleEndian.PutUint16(o.sums[2*i:], uint16(i*free/16))
	}
	o.seen, o.settled = 2, 1<<(inertia-1)
	return o
}

// start returns where the range of a symbol starts. Symbol 16 gives the end of the last.
func (o *Odds) start(symbol uint32) uint32 {
	return uint32(binary.LittleEndian.Uint16(o.sums[2*min(symbol, 16):])) + symbol
}

func (o *Odds) word(i int) uint64 { return binary.LittleEndian.Uint64(o.sums[8*i:]) }

var shifts = func() (list [256]uint8) {
	for seen := range list {
		list[seen] = uint8(bits.Len(uint(seen)))
	}
	return list
}()

// above has, for each symbol, a 1 in the lanes of the sums that include it.
var above = func() (words [16][4]uint64) {
	for symbol := range words {
		for i := symbol + 1; i < 16; i++ {
			words[symbol][i/4] |= 1 << (i % 4 * 16)
		}
	}
	return words
}()

// learn takes a part of every symbol's share and gives it to this one. The part
// is large at first, so that a new context settles quickly.
func (o *Odds) learn(symbol uint32) {
	shift := shifts[o.seen] & 7
	o.seen = min(o.seen+1, o.settled)
	mask, gain, raised := uint64(0xFFFF>>shift)*lanes, uint64(free>>shift), &above[symbol&15]
	a, b, c, d := o.word(0), o.word(1), o.word(2), o.word(3)
	binary.LittleEndian.PutUint64(o.sums[0:], a-a>>shift&mask+raised[0]*gain)
	binary.LittleEndian.PutUint64(o.sums[8:], b-b>>shift&mask+raised[1]*gain)
	binary.LittleEndian.PutUint64(o.sums[16:], c-c>>shift&mask+raised[2]*gain)
	binary.LittleEndian.PutUint64(o.sums[24:], d-d>>shift&mask+raised[3]*gain)
}

// Bit is the unit of a price.
const Bit = 32

// prices holds what a range costs, by its size over 8. It is built from integers
// alone, so that the encoder's choices are the same on every processor.
var prices = func() (list [whole/8 + 1]uint16) {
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
func (o *Odds) Price(symbol uint32) uint32 {
	return uint32(prices[min((o.start(symbol+1)-o.start(symbol))/8, whole/8)])
}

// MixedPrice is Price by the mean of two Odds.
func MixedPrice(a, b *Odds, symbol uint32) uint32 {
	return uint32(prices[min((a.start(symbol+1)+b.start(symbol+1)-a.start(symbol)-b.start(symbol))/16, whole/8)])
}
