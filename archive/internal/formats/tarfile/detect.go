package tarfile

import (
	"bytes"
	"slices"
	"strconv"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// Starts reports whether a block is the header of a tar entry. It goes by the
// checksum, since old tars have no magic.
func Starts(block []byte) bool {
	if len(block) < blockSize {
		return false
	}
	stated, err := strconv.ParseInt(string(bytes.Trim(checksumField.of(block), filler)), 8, 32)
	if err != nil {
		return false
	}
	unsigned, signed := checksums(block)
	return stated == unsigned || stated == signed
}

// Search finds a tar whose first header is damaged, and one without entries, which is nothing but zeros.
func Search(in *storage.Input, _ driver.ReadOptions) (bool, error) {
	start, err := in.Peek(storage.MaxPeek)
	wholeBlocks := len(start) > 0 && len(start) < storage.MaxPeek && len(start)%blockSize == 0
	isEmpty := wholeBlocks && byteio.AllZeros(start)
	return hasMagic(start) || isEmpty, err
}

// TraceSize is how many bytes HasTraces and IsEmpty want to see.
const TraceSize = 64 << 10

// HasTraces reports whether bytes that do not start with a header may be a tar whose start is damaged.
func HasTraces(front []byte) bool {
	hasWholeMagic := hasMagic(front) && driver.Magic("ustar\x00", "ustar  \x00")(front[magicAt:])
	for block := range slices.Chunk(front, blockSize) {
		if hasMagic(block) && Starts(block) {
			return true
		}
	}
	return hasWholeMagic
}

// IsEmpty reports whether data is what tar programs write for no entries: the two end blocks, or one record of twenty.
func IsEmpty(data []byte) bool {
	return (len(data) == 2*blockSize || len(data) == 20*blockSize) && byteio.AllZeros(data)
}
