package tarfile

import (
	"bytes"
	"strconv"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// Starts reports whether a block is the header of a tar entry. It goes by the
// checksum, since old tars have no magic. Some of them sum the bytes as signed numbers.
func Starts(block []byte) bool {
	if len(block) < blockSize {
		return false
	}
	stated, err := strconv.ParseInt(string(bytes.Trim(block[sumAt:sumEnd], " \x00")), 8, 32)
	if err != nil {
		return false
	}
	var unsigned, signed int64
	for i, b := range block[:blockSize] {
		if i >= sumAt && i < sumEnd {
			b = ' '
		}
		unsigned += int64(b)
		signed += int64(int8(b))
	}
	return stated == unsigned || stated == signed
}

// Search finds a tar whose first header is damaged, and one without entries, which is nothing but zeros.
func Search(in *storage.Input, _ driver.ReadOptions) (bool, error) {
	start, err := in.Peek(storage.MaxPeek)
	wholeBlocks := len(start) > 0 && len(start) < storage.MaxPeek && len(start)%blockSize == 0
	return hasMagic(start) || wholeBlocks && byteio.AllZeros(start), err
}

func hasMagic(block []byte) bool {
	const magicAt = 257
	return len(block) > magicAt && bytes.HasPrefix(block[magicAt:], []byte("ustar"))
}
