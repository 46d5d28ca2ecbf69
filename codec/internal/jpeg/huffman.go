package jpeg

import (
	"iter"

	"harc/codec/internal/bitio"
)

const maxCodeLength = 16

// A table is a Huffman code as a segment holds it. The zero value has no codes.
type table struct {
	counts  []byte // of the codes of each length, from 1
	symbols []byte // in the order of their codes
}

// A code is the bits of one symbol.
type code struct {
	bits   uint16
	length uint8 // 0 if the symbol has no code
}

func cutTable(src []byte) (t table, rest []byte, err error) {
	if len(src) < maxCodeLength {
		return table{}, nil, errSyntax
	}
	t.counts, rest = src[:maxCodeLength], src[maxCodeLength:]
	total, space := 0, 0
	for i, count := range t.counts {
		total += int(count)
		space += int(count) << (maxCodeLength - 1 - i)
	}
	if total > len(rest) || space > 1<<maxCodeLength {
		return table{}, nil, errSyntax
	}
	t.symbols = rest[:total]
	return t, rest[total:], nil
}

// codes yields each symbol with its code. Of a symbol that has several, only the first counts.
func (t table) codes() iter.Seq2[byte, code] {
	return func(yield func(byte, code) bool) {
		var seen [256]bool
		symbols := t.symbols
		next := 0
		for i, count := range t.counts {
			for _, symbol := range symbols[:count] {
				if !seen[symbol] && !yield(symbol, code{uint16(next), uint8(i + 1)}) {
					return
				}
				seen[symbol] = true
				next++
			}
			symbols = symbols[count:]
			next <<= 1
		}
	}
}

// An encodingTable holds the code of each symbol.
type encodingTable [256]code

func (e *encodingTable) build(t table) {
	clear(e[:])
	for symbol, c := range t.codes() {
		e[symbol] = c
	}
}

// quickBits is the length up to which a code is found by one lookup.
const quickBits = 10

// A decodingTable finds the symbol that some bits start with.
type decodingTable struct {
	quick [1 << quickBits]decoded
	long  []longCode
}

type decoded struct{ symbol, length uint8 }

type longCode struct {
	code
	symbol byte
}

func (d *decodingTable) build(t table) {
	clear(d.quick[:])
	d.long = d.long[:0]
	for symbol, c := range t.codes() {
		if c.length > quickBits {
			d.long = append(d.long, longCode{c, symbol})
			continue
		}
		spare := quickBits - c.length
		for i := range 1 << spare {
			d.quick[int(c.bits)<<spare+i] = decoded{symbol, c.length}
		}
	}
}

// read takes a symbol, and returns the bits after it at the top of a word. It reports false for bits that are no code.
func (d *decodingTable) read(r *bitio.Reader) (symbol byte, following uint64, ok bool) {
	bits := r.Peek()
	found := d.quick[bits>>(64-quickBits)]
	if found.length == 0 {
		found = d.findLong(bits)
	}
	r.Pos += int(found.length)
	return found.symbol, bits << (found.length & 63), found.length > 0
}

// findLong can afford a plain search, since long codes are rare, and the less rare come first.
func (d *decodingTable) findLong(bits uint64) decoded {
	for _, c := range d.long {
		if bits>>(64-c.length) == uint64(c.bits) {
			return decoded{c.symbol, c.length}
		}
	}
	return decoded{}
}
