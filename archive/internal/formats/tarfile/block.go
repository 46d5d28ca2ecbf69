package tarfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
)

// A tar is a series of blocks. A header takes one, and content is padded to whole ones.
const blockSize = 512

// padding returns how many bytes fill up the last block of that many bytes.
func padding(size int64) int64 { return -size & (blockSize - 1) }

// A field is a place in a header block.
type field struct{ at, size int }

func (f field) of(block []byte) []byte { return block[f.at:][:f.size] }

var (
	modeField        = field{100, 8}
	uidField         = field{108, 8}
	gidField         = field{116, 8}
	sizeField        = field{124, 12}
	timeField        = field{136, 12}
	checksumField    = field{148, 8}
	deviceMajorField = field{329, 8}
	deviceMinorField = field{337, 8}
)

const (
	typeAt  = 156
	magicAt = 257
)

const (
	// filler may stand before and after the octal digits of a number.
	filler = " \x00"
	// binaryMark is set in the first byte of a number in GNU's binary form.
	binaryMark = 0x80
)

func hasMagic(block []byte) bool {
	return len(block) > magicAt && bytes.HasPrefix(block[magicAt:], []byte("ustar"))
}

// checksums sums a header as if its checksum were spaces. Some old tars take the bytes for signed numbers.
func checksums(block []byte) (unsigned, signed int64) {
	for _, b := range block[:blockSize] {
		unsigned += int64(b)
		signed += int64(int8(b))
	}
	for _, b := range checksumField.of(block) {
		unsigned += ' ' - int64(b)
		signed += ' ' - int64(int8(b))
	}
	return unsigned, signed
}

// setChecksum seals a header that has been changed.
func setChecksum(block []byte) {
	const digits = 6
	sum, _ := checksums(block)
	text := checksumField.of(block)
	for i := digits - 1; i >= 0; i-- {
		text[i] = '0' + byte(sum%8)
		sum /= 8
	}
	copy(text[digits:], "\x00 ")
}

// sizeOf reads the size field, in octal or GNU's binary form. It returns -1 for anything else.
func sizeOf(block []byte) int64 {
	text := sizeField.of(block)
	if low, isBinary := bytes.CutPrefix(text, []byte{binaryMark, 0, 0, 0}); isBinary {
		return max(int64(binary.BigEndian.Uint64(low)), -1)
	}
	size, err := strconv.ParseInt("0"+string(bytes.Trim(text, filler)), 8, 64)
	if err != nil {
		return -1
	}
	return size
}

func setSize(block []byte, size int) { copy(sizeField.of(block), fmt.Sprintf("%011o\x00", size)) }
