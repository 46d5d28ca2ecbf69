package format

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

const (
	headerSize = len(Magic) + 1 + 4
	// sniffSize is enough of a file to tell which other format it has.
	sniffSize = 512
)

func appendHeader(dst []byte) []byte {
	header := append([]byte(Magic), Version)
	return binary.LittleEndian.AppendUint32(append(dst, header...), crc32.Checksum(header, castagnoli))
}

// checkHeader takes the first sniffSize bytes of a file, or all of a shorter one.
func checkHeader(start []byte) error {
	want := appendHeader(nil)
	hasMagic := bytes.HasPrefix(start, []byte(Magic))
	switch {
	case bytes.HasPrefix(start, want):
		return nil
	case len(start) == 0:
		return fmt.Errorf("%w: it is empty", ErrNotArchive)
	case len(start) < headerSize && (hasMagic || bytes.HasPrefix(want, start)):
		return at(int64(len(start)), errCut)
	case hasMagic && start[len(Magic)] > Version:
		version := start[len(Magic)]
		if crc32.Checksum(start[:len(Magic)+1], castagnoli) != binary.LittleEndian.Uint32(start[len(Magic)+1:]) {
			return at(0, fmt.Errorf("%w, or %w (format version %d)", ErrDamaged, ErrNewer, version))
		}
		return fmt.Errorf("%w (format version %d; this one reads %d)", ErrNewer, version, Version)
	case hasMagic || len(start) > headerSize && bytes.HasPrefix(start[headerSize:], []byte(marker)):
		return at(0, damaged("the header is not intact"))
	}
	for _, other := range otherFormats {
		if len(start) > other.at && bytes.HasPrefix(start[other.at:], []byte(other.magic)) {
			return fmt.Errorf("%w: it is %s file", ErrNotArchive, other.name)
		}
	}
	return ErrNotArchive
}

var otherFormats = []struct {
	name  string
	at    int
	magic string
}{
	{"a tar", 257, "ustar"},
	{"a zip", 0, "PK\x03\x04"},
	{"a zip", 0, "PK\x05\x06"},
	{"a gzip", 0, "\x1f\x8b"},
	{"a zstd", 0, "\x28\xb5\x2f\xfd"},
	{"an xz", 0, "\xfd7zXZ\x00"},
	{"a bzip2", 0, "BZh"},
	{"a 7z", 0, "7z\xbc\xaf\x27\x1c"},
}
