package specreader

import "slices"

const endOfBlock = 256

// A deflateSymbol is a symbol of RFC 1951 with its extra bits. The fields are
// narrow because a block can have millions.
type deflateSymbol struct {
	value, extra uint16
	extraBits    uint8
	isDistance   bool
}

// spell gives the symbol for n. RFC 1951 has its lengths on scale 2, and its
// distances on scale 1.
func spell(k, firstSymbol, n int) deflateSymbol {
	slot := slotOf(k, n)
	width := max(slot>>k, 1) - 1
	return deflateSymbol{value: uint16(firstSymbol + slot), extra: uint16(n % (1 << width)), extraBits: uint8(width)}
}

func lengthSymbol(length int) deflateSymbol {
	if length == 258 {
		return deflateSymbol{value: 285}
	}
	return spell(2, 257, length-3)
}

func distanceSymbol(distance int) deflateSymbol {
	symbol := spell(1, 0, distance-1)
	symbol.isDistance = true
	return symbol
}

func fixedLiteralLengths() []int {
	return slices.Concat(times(144, 8), times(112, 9), times(24, 7), times(8, 8))
}

func fixedDistanceLengths() []int { return times(30, 5) }

func times(count, length int) []int { return slices.Repeat([]int{length}, count) }

// A word is the low bits of a number, to be written from the highest down.
type word struct{ number, length int }

// wordsOf gives the code of section 3.2.2 of RFC 1951. Symbols past the end of
// the lengths have no bits.
func wordsOf(lengths []int) *[288]word {
	var counts, next [16]int
	for _, length := range lengths {
		counts[length]++
	}
	for length := 2; length < len(next); length++ {
		next[length] = 2 * (next[length-1] + counts[length-1])
	}
	var words [288]word
	for symbol, length := range lengths {
		words[symbol] = word{next[length], length}
		next[length]++
	}
	return &words
}

// deflateBits fills each byte from its least significant bit up.
type deflateBits struct {
	to            *run
	current, used int
}

func (b *deflateBits) bit(bit int) {
	b.current |= bit << b.used
	b.used++
	if b.used == 8 {
		b.to.add(byte(b.current))
		b.current, b.used = 0, 0
	}
}

// number writes the low bits of n.
func (b *deflateBits) number(n, width int) {
	for i := range width {
		b.bit(n >> i & 1)
	}
}

// fill completes the byte with the low bits of n.
func (b *deflateBits) fill(n int) { b.number(n, (8-b.used)%8) }

func (b *deflateBits) symbols(symbols []deflateSymbol, lengths, distanceLengths []int) {
	codes := [2]*[288]word{wordsOf(lengths), wordsOf(distanceLengths)}
	for _, s := range symbols {
		w := codes[oneIf(s.isDistance)][s.value]
		for i := w.length - 1; i >= 0; i-- {
			b.bit(w.number >> i & 1)
		}
		b.number(int(s.extra), int(s.extraBits))
	}
}
