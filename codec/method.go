// Package codec compresses and decompresses byte slices with the methods of the
// harc format. It knows nothing of files or archives.
//
// An [Encoder] turns bytes into a [Block], and a [Decoder] turns it back. Both
// keep their tables between calls and stop allocating once warm, so give each
// goroutine its own. The same input gives the same block on every machine.
package codec

import (
	"fmt"
	"slices"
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
	// LZ2 is LZ with a longer reach and a range coder that goes by context. It and
	// the next two come only from [NewBestEncoder].
	LZ2
	// BWT sorts the bytes by the text that follows them, and Huffman-codes the result.
	BWT
	// Filtered is LZ2 after filters for machine code and tables of numbers.
	Filtered
)

// Levels of [LZ]. Higher levels take longer to compress and give smaller
// blocks; all decompress about equally fast.
const (
	MinLevel     = 1
	DefaultLevel = 3
	MaxLevel     = 9
)

var methodNames = []string{LZ: "lz", Huffman: "huffman", Adaptive: "adaptive", Store: "store", LZ2: "lz2", BWT: "bwt", Filtered: "filtered"}

// String returns the method's name.
func (m Method) String() string {
	if int(m) < len(methodNames) {
		return methodNames[m]
	}
	return fmt.Sprintf("method %d", uint8(m))
}

// ParseMethod returns the method of a name that [Method.String] gives, if [NewEncoder] takes it.
func ParseMethod(name string) (Method, error) {
	names := methodNames[:Store+1]
	if i := slices.Index(names, name); i >= 0 {
		return Method(i), nil
	}
	return 0, fmt.Errorf("unknown method %q: choose from %s", name, strings.Join(names, ", "))
}

// A Block is compressed data with what is needed to decompress it.
type Block struct {
	Method Method
	Data   []byte
	Pad    int // zero bits that fill the last byte of Data, from 0 to 7
	Size   int // bytes after decompression
}
