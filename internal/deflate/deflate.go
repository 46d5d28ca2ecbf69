// Package deflate parses and writes deflate (RFC 1951) at a level that no library offers.
//
// A parser turns bits into blocks and tokens. A Reader turns those into bytes, and is
// there for the variant Deflate64. A Scanner hands the blocks out, and a Writer turns them
// into the same bits again.
package deflate

import "errors"

// A Variant holds all in which the kinds of deflate differ.
type Variant struct {
	lengths   []valueRange // for each symbol from firstLength on
	distances []valueRange // for each symbol
}

// A valueRange is what a symbol stands for: a base, and the number of bits that follow and are added to it.
type valueRange struct {
	base      uint16
	extraBits uint8
}

// Deflate64 gives the last length symbol 16 extra bits in place of the fixed length 258,
// and uses the two distance symbols that deflate leaves out.
var Deflate64 = &Variant{
	lengths: []valueRange{
		{3, 0}, {4, 0}, {5, 0}, {6, 0}, {7, 0}, {8, 0}, {9, 0}, {10, 0},
		{11, 1}, {13, 1}, {15, 1}, {17, 1}, {19, 2}, {23, 2}, {27, 2}, {31, 2},
		{35, 3}, {43, 3}, {51, 3}, {59, 3}, {67, 4}, {83, 4}, {99, 4}, {115, 4},
		{131, 5}, {163, 5}, {195, 5}, {227, 5}, {3, 16},
	},
	distances: []valueRange{
		{1, 0}, {2, 0}, {3, 0}, {4, 0}, {5, 1}, {7, 1}, {9, 2}, {13, 2},
		{17, 3}, {25, 3}, {33, 4}, {49, 4}, {65, 5}, {97, 5}, {129, 6}, {193, 6},
		{257, 7}, {385, 7}, {513, 8}, {769, 8}, {1025, 9}, {1537, 9}, {2049, 10}, {3073, 10},
		{4097, 11}, {6145, 11}, {8193, 12}, {12289, 12}, {16385, 13}, {24577, 13}, {32769, 14}, {49153, 14},
	},
}

// standard is the variant of RFC 1951.
var standard = &Variant{
	lengths:   append(Deflate64.lengths[:28:28], valueRange{MaxLength, 0}),
	distances: Deflate64.distances[:DistanceSymbols],
}

// These describe the standard variant.
const (
	MinLength       = 3
	MaxLength       = 258
	MaxDistance     = 1 << 15
	LiteralSymbols  = 286 // with the lengths, and the end of a block
	DistanceSymbols = 30
)

// These bounds hold for every variant.
const (
	maxDistance = 1 << 16
	maxLength   = 1<<16 + 2
)

// The symbols below endOfBlock are literals.
const (
	endOfBlock  = 256
	firstLength = 257

	literalSymbols  = 288 // with the lengths, and two that only fill up the fixed code
	distanceSymbols = 32
)

var (
	errBlockType   = errors.New("deflate: a block has an unknown type")
	errStoredSize  = errors.New("deflate: a stored block has two different sizes")
	errCodeLengths = errors.New("deflate: a block has an impossible Huffman code")
	errSymbol      = errors.New("deflate: a block has bits that stand for nothing")
	errDistance    = errors.New("deflate: a match starts before the first byte")
)
