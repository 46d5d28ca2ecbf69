package deflate

import "math/bits"

const (
	maxCodeLength = 15
	// tableBits is the length of the longest code word that one lookup finds. Longer ones are rare by their nature.
	tableBits = 10
	// noSymbol is what decode returns for bits that are no code word. It is above every real symbol.
	noSymbol = literalSymbols
)

// A huffmanCode decodes a canonical Huffman code.
type huffmanCode struct {
	table  [1 << tableBits]codeWord // by the next bits
	counts [maxCodeLength + 1]int   // of the words of each length
	sorted [literalSymbols]uint16   // the symbols, in the order of their words
}

// A codeWord has the length 0 if the table does not know it.
type codeWord struct {
	symbol uint16
	length uint8
}

// build takes the length of each symbol's word, or 0 for a symbol that has none.
func (c *huffmanCode) build(lengths []uint8) error {
	clear(c.counts[:])
	for _, length := range lengths {
		c.counts[length]++
	}
	c.counts[0] = 0
	if !c.isValid() {
		return errCodeLengths
	}

	var nextWord, nextPlace [maxCodeLength + 1]int
	for length := 1; length <= maxCodeLength; length++ {
		nextWord[length] = (nextWord[length-1] + c.counts[length-1]) << 1
		nextPlace[length] = nextPlace[length-1] + c.counts[length-1]
	}
	clear(c.table[:])
	for symbol, length := range lengths {
		if length == 0 {
			continue
		}
		c.sorted[nextPlace[length]] = uint16(symbol)
		nextPlace[length]++
		if length <= tableBits {
			c.enter(nextWord[length], codeWord{uint16(symbol), length})
		}
		nextWord[length]++
	}
	return nil
}

// isValid asks, as zlib does, for a complete code, an empty one, or a single word of one bit.
func (c *huffmanCode) isValid() bool {
	const complete = 1 << maxCodeLength
	covered := 0
	for length, count := range c.counts {
		covered += count * (complete >> length)
	}
	isSingle := c.counts[1] == 1 && covered == complete/2
	return covered == complete || covered == 0 || isSingle
}

// enter puts a word wherever the table's index starts with it. A word is sent from its highest bit down.
func (c *huffmanCode) enter(value int, word codeWord) {
	reversed := int(bits.Reverse16(uint16(value)) >> (16 - word.length))
	for i := reversed; i < len(c.table); i += 1 << word.length {
		c.table[i] = word
	}
}

// decode returns the next symbol, or noSymbol.
func (c *huffmanCode) decode(in *bitReader) int {
	in.need(maxCodeLength)
	word := c.table[in.bits%(1<<tableBits)]
	if word.length == 0 {
		word = c.search(in.bits)
	}
	in.drop(word.length)
	return int(word.symbol)
}

// search finds the word at the start of next without the table. The words of one length are consecutive numbers.
func (c *huffmanCode) search(next uint64) codeWord {
	var value, firstWord, firstPlace int
	for length := uint8(1); length <= maxCodeLength; length++ {
		value = value<<1 | int(next&1)
		next >>= 1
		count := c.counts[length]
		if value < firstWord+count {
			return codeWord{c.sorted[firstPlace+value-firstWord], length}
		}
		firstWord = (firstWord + count) << 1
		firstPlace += count
	}
	return codeWord{symbol: noSymbol}
}
