package deflate

import (
	"encoding/binary"
	"math/bits"
)

// A Writer turns blocks into bits. If they are not what a Scanner gave, the bits may be no valid stream.
type Writer struct {
	out     []byte
	bits    uint64 // not yet in out
	pending uint   // how many; below 32 between calls

	literals, distances, steps wordTable
}

// A wordTable holds the word of each symbol, with its first bit lowest.
type wordTable [literalSymbols]struct {
	bits   uint16
	length uint8
}

func (t *wordTable) build(lengths []uint8) {
	var counts, next [maxCodeLength + 1]uint16
	for _, length := range lengths {
		counts[length]++
	}
	counts[0] = 0
	for length := 1; length <= maxCodeLength; length++ {
		next[length] = (next[length-1] + counts[length-1]) << 1
	}
	clear(t[:])
	for symbol, length := range lengths {
		t[symbol].bits = bits.Reverse16(next[length]) >> (16 - length)
		t[symbol].length = length
		next[length]++
	}
}

// Start makes w append a stream to dst.
func (w *Writer) Start(dst []byte) {
	w.out = dst
	w.bits, w.pending = 0, 0
}

// Len returns the length of dst so far, without the last few bytes.
func (w *Writer) Len() int { return len(w.out) }

// Finish fills the last byte with the low bits of padding, and returns dst.
func (w *Writer) Finish(padding uint8) []byte {
	w.put(uint32(padding), -w.pending&7)
	for ; w.pending > 0; w.pending -= 8 {
		w.out = append(w.out, byte(w.bits))
		w.bits >>= 8
	}
	return w.out
}

// put writes the low n <= 16 bits of value.
func (w *Writer) put(value uint32, n uint) {
	w.bits |= uint64(value&(1<<(n&31)-1)) << (w.pending & 63)
	w.pending += n
	if w.pending >= 32 {
		w.out = binary.LittleEndian.AppendUint32(w.out, uint32(w.bits))
		w.bits >>= 32
		w.pending -= 32
	}
}

func (w *Writer) putSymbol(table *wordTable, symbol int) {
	w.put(uint32(table[symbol].bits), uint(table[symbol].length))
}

func (w *Writer) putExtra(r valueRange, value uint32) { w.put(value-uint32(r.base), uint(r.extraBits)) }

// Write adds a block.
func (w *Writer) Write(b *Block) {
	var final uint32
	if b.Final {
		final = 1
	}
	w.put(uint32(b.Type)<<1|final, 3)
	switch b.Type {
	case Stored:
		w.Finish(b.Padding)
		w.out = binary.LittleEndian.AppendUint16(w.out, uint16(len(b.Bytes)))
		w.out = binary.LittleEndian.AppendUint16(w.out, ^uint16(len(b.Bytes)))
		w.out = append(w.out, b.Bytes...)
		return
	case Fixed:
		lengths := fixedLengths()
		w.literals.build(lengths[:literalSymbols])
		w.distances.build(lengths[literalSymbols:])
	default:
		w.writeCodes(&b.Codes)
	}
	w.writeTokens(b.Tokens)
}

func (w *Writer) writeCodes(c *Codes) {
	w.put(uint32(c.Literals-MinLiterals), 5)
	w.put(uint32(c.Distances-MinDistances), 5)
	w.put(uint32(c.StepCodes-MinStepCodes), 4)
	for _, symbol := range StepOrder[:c.StepCodes] {
		w.put(uint32(c.StepLengths[symbol]), 3)
	}
	w.steps.build(c.StepLengths[:])
	for _, step := range c.Steps {
		w.putSymbol(&w.steps, int(step.Symbol))
		w.putExtra(stepTimes(step.Symbol), uint32(step.Times))
	}
	w.literals.build(c.LiteralLengths())
	w.distances.build(c.DistanceLengths())
}

func (w *Writer) writeTokens(tokens []Token) {
	for _, t := range tokens {
		if t.Distance == 0 {
			w.putSymbol(&w.literals, int(t.Value))
			continue
		}
		slot := lengthSlot(t.Value)
		w.putSymbol(&w.literals, firstLength+slot)
		w.putExtra(standard.lengths[slot], t.Value)
		slot = distanceSlot(t.Distance)
		w.putSymbol(&w.distances, slot)
		w.putExtra(standard.distances[slot], t.Distance)
	}
	w.putSymbol(&w.literals, endOfBlock)
}

// lengthSlot returns the index in standard.lengths, which has four for each doubling.
func lengthSlot(length uint32) int {
	if length == MaxLength {
		return len(standard.lengths) - 1
	}
	n := length - MinLength
	extraBits := max(bits.Len32(n)-3, 0)
	return 4*extraBits + int(n>>extraBits)
}

// distanceSlot returns the index in standard.distances, which has two for each doubling.
func distanceSlot(distance uint32) int {
	n := distance - 1
	extraBits := max(bits.Len32(n)-2, 0)
	return 2*extraBits + int(n>>extraBits)
}

// CountSymbols returns how often a block with these tokens uses each symbol.
func CountSymbols(tokens []Token) (literals [LiteralSymbols]int, distances [DistanceSymbols]int) {
	literals[endOfBlock] = 1
	for _, t := range tokens {
		if t.Distance == 0 {
			literals[t.Value]++
			continue
		}
		literals[firstLength+lengthSlot(t.Value)]++
		distances[distanceSlot(t.Distance)]++
	}
	return literals, distances
}
