package rarfile

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/bits"
)

// The library decodes nothing but whole archives. So each block is given to it as one: a single
// volume without encryption or checksums, whose headers say only what the decoder is to do.
//
// They call each size unknown, where the method can do without. Otherwise the library shrinks its
// window to the size of the file, and then skips a filter that spans all of it.

// archiveStart returns the signature and the main header of a solid archive.
func archiveStart(m method) []byte {
	const isSolid3, isSolid5, reserved3 = 0x08, 0x04, 6
	if m == method2 || m == method3 {
		return append([]byte(signature3), frame3(main3, isSolid3, make([]byte, reserved3))...)
	}
	return append([]byte(signature5), frame5(main5, 0, isSolid5)...)
}

// fileStart returns the header for a file of a block. The window is a power of two.
func fileStart(f *file, window int64) []byte {
	if f.method == method2 || f.method == method3 {
		return fileStart3(f, window)
	}
	const anyLevel, size, attributes, system, nameSize = 3, 0, 0, 0, 0
	compression := anyLevel<<levelShift5 | log2(window/minDictionary5)<<dictionaryShift5
	if f.method == method7 {
		compression |= 1
	}
	if f.index > 0 {
		compression |= solid5
	}
	return frame5(file5, hasData5, uint64(f.packedSize()), sizeUnknown5, size, attributes, compression, system, nameSize)
}

func fileStart3(f *file, window int64) []byte {
	const anyLevel = storedLevel3 + 3
	flags := hasData3 | isLarge3 | log2(window/minDictionary3)<<dictionaryShift3
	if f.index > 0 {
		flags |= solid3
	}
	version := byte(29)
	size := uint64(math.MaxUint64)
	if f.method == method2 {
		version = 20
		size = uint64(f.size)
	}
	packedSize := uint64(f.packedSize())

	le := binary.LittleEndian
	body := le.AppendUint32(nil, uint32(packedSize))
	body = le.AppendUint32(body, uint32(size))
	body = append(body, make([]byte, 1+4+4)...) // system, CRC and time
	body = append(body, version, anyLevel)
	body = append(body, make([]byte, 2+4)...) // size of the name, and attributes
	body = le.AppendUint32(body, uint32(packedSize>>32))
	body = le.AppendUint32(body, uint32(size>>32))
	return frame3(file3, uint16(flags), body)
}

func log2(powerOfTwo int64) uint64 { return uint64(bits.TrailingZeros64(uint64(powerOfTwo))) }

func frame3(kind byte, flags uint16, body []byte) []byte {
	le := binary.LittleEndian
	header := le.AppendUint16([]byte{kind}, flags)
	header = le.AppendUint16(header, uint16(startSize3+len(body)))
	header = append(header, body...)
	return append(le.AppendUint16(nil, uint16(crc32.ChecksumIEEE(header))), header...)
}

func frame5(numbers ...uint64) []byte {
	header := []byte{0}
	for _, number := range numbers {
		header = binary.AppendUvarint(header, number)
	}
	header[0] = byte(len(header) - 1) // It is short enough for one byte.
	return append(binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(header)), header...)
}
