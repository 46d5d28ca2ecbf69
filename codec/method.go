// Package codec compresses and decompresses byte slices with the methods of the
// harc format. It knows nothing of files or archives.
//
// An [Encoder] turns bytes into a [Block], and a [Decoder] turns it back. Both
// keep their tables between calls and stop allocating once warm, so give each
// goroutine its own. The same input gives the same block on every machine.
package codec

import (
	"fmt"
	"strings"
)

// A Method is a way to compress. The zero value is [LZ].
type Method uint8

// The methods, by their numbers in an archive.
const (
	// LZ replaces repeats by references and Huffman-codes the result.
	LZ Method = iota
	// Huffman codes single bytes, with a stored tree for every 128 KiB.
	Huffman
	// Adaptive codes single bytes with a tree that changes after each one.
	Adaptive
	// Store keeps the bytes as they are.
	Store
	// LZ2 is LZ with a larger window and an adaptive range coder. It and the next
	// two come only from [NewBestEncoder].
	LZ2
	// BWT applies the Burrows-Wheeler transform, which sorts the bytes by the text
	// that follows them, and Huffman-codes the result.
	BWT
	// Filtered is LZ2 after filters for machine code and tables of numbers.
	Filtered
	// Recompressed undoes the Huffman coding of JPEG pictures and deflate streams, and compresses
	// what they hold. It comes only from [NewBestEncoder] with [Encoder.Recompress] set.
	Recompressed
)

// Levels of [LZ]. Higher levels take longer to compress and give smaller
// blocks; all decompress about equally fast.
const (
	MinLevel     = 1
	DefaultLevel = 3
	MaxLevel     = 9
)

// methods describes every method. A new one needs a constant above and a row here.
var methods = [...]struct {
	name     string
	bestOnly bool
	// newCompressor is nil for Store, which does not compress, and where bestOnly is set.
	newCompressor func(e *Encoder, level int) compressor
	// decode appends size decoded bytes to dst. It also returns the bytes of src
	// that it did not need, and the number of padding bits before them.
	decode func(d *Decoder, dst, src []byte, size int) (out, rest []byte, pad int, err error)
}{
	LZ:           {name: "lz", newCompressor: newLZ, decode: (*Decoder).decodeLZ},
	Huffman:      {name: "huffman", newCompressor: newHuffman, decode: (*Decoder).decodeHuffman},
	Adaptive:     {name: "adaptive", newCompressor: newAdaptive, decode: (*Decoder).decodeAdaptive},
	Store:        {name: "store", decode: (*Decoder).decodeStored},
	LZ2:          {name: "lz2", bestOnly: true, decode: (*Decoder).decodeLZ2},
	BWT:          {name: "bwt", bestOnly: true, decode: (*Decoder).decodeBWT},
	Filtered:     {name: "filtered", bestOnly: true, decode: (*Decoder).decodeFiltered},
	Recompressed: {name: "recompressed", bestOnly: true, decode: (*Decoder).decodeRecompressed},
}

func (m Method) known() bool { return int(m) < len(methods) }

// String returns the method's name.
func (m Method) String() string {
	if m.known() {
		return methods[m].name
	}
	return fmt.Sprintf("method %d", uint8(m))
}

// BestOnly reports whether blocks of this method come only from [NewBestEncoder].
// [NewEncoder] and [ParseMethod] refuse such a method.
func (m Method) BestOnly() bool { return m.known() && methods[m].bestOnly }

// ParseMethod returns the method of a name that [Method.String] gives, if [NewEncoder] takes it.
func ParseMethod(name string) (Method, error) {
	var choices []string
	for number, method := range methods {
		if method.bestOnly {
			continue
		}
		if method.name == name {
			return Method(number), nil
		}
		choices = append(choices, method.name)
	}
	return 0, fmt.Errorf("unknown method %q: choose from %s", name, strings.Join(choices, ", "))
}

// A Block is compressed data with what is needed to decompress it.
type Block struct {
	Method Method
	Data   []byte
	Pad    int // zero bits that fill the last byte of Data, from 0 to 7
	Size   int // bytes after decompression
}
