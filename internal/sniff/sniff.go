// Package sniff tells what kind of file it has before it, by the first bytes.
package sniff

import (
	"bytes"
	"strconv"
	"strings"

	"harc/internal/frame"
)

// Size is how many bytes Of needs, unless the file is shorter.
const Size = 512

// A Kind is a file format. Its value is the format's usual name.
type Kind string

// The kinds.
const (
	Unknown    Kind = ""
	Harc       Kind = "harc"
	Tar        Kind = "tar"
	Zip        Kind = "zip"
	Gzip       Kind = "gzip"
	Zstd       Kind = "zstd"
	Xz         Kind = "xz"
	Bzip2      Kind = "bzip2"
	Age        Kind = "age"
	ArmoredAge Kind = "armored age"
	SevenZip   Kind = "7z"
	Rar        Kind = "RAR"
)

var magics = []struct {
	kind  Kind
	start string
}{
	{Zip, "PK\x03\x04"}, {Zip, "PK\x05\x06"}, {Zip, "PK\x07\x08"}, {Zip, "PK00"},
	{Gzip, "\x1f\x8b"}, {Zstd, "\x28\xb5\x2f\xfd"}, {Xz, "\xfd7zXZ\x00"}, {Bzip2, "BZh"},
	{Age, "age-encryption.org/"}, {ArmoredAge, "-----BEGIN AGE ENCRYPTED FILE-----"},
	{SevenZip, "7z\xbc\xaf\x27\x1c"}, {Rar, "Rar!\x1a\x07"},
	{"lz4", "\x04\x22\x4d\x18"}, {"lzip", "LZIP"}, {"lzma", "\x5d\x00\x00"}, {"compress", "\x1f\x9d"},
}

// Of returns the kind of the file that starts so.
func Of(start []byte) Kind {
	switch {
	case bytes.HasPrefix(start, []byte(frame.Magic)):
		return Harc
	case IsTarHeader(start): // before the others, since a tar starts with any name
		return Tar
	case len(start) >= 4 && start[0]&0xF0 == 0x50 && string(start[1:4]) == "\x2a\x4d\x18":
		return Zstd // a frame to be skipped, as pzstd writes first
	}
	for _, m := range magics {
		if bytes.HasPrefix(start, []byte(m.start)) {
			return m.kind
		}
	}
	// A tar whose first header is damaged.
	if len(start) > 257 && bytes.HasPrefix(start[257:], []byte("ustar")) {
		return Tar
	}
	return Unknown
}

// IsTarHeader goes by the header's checksum, since old tars have no magic.
// Some of them sum the bytes as signed numbers.
func IsTarHeader(block []byte) bool {
	const from, to = 148, 156
	if len(block) < Size {
		return false
	}
	stated, err := strconv.ParseInt(string(bytes.Trim(block[from:to], " \x00")), 8, 32)
	var unsigned, signed int64
	for i, b := range block[:Size] {
		if i >= from && i < to {
			b = ' '
		}
		unsigned, signed = unsigned+int64(b), signed+int64(int8(b))
	}
	return err == nil && (stated == unsigned || stated == signed)
}

// Phrase returns words such as "an xz file".
func (k Kind) Phrase() string {
	if strings.ContainsRune("axl", rune(k[0])) {
		return "an " + string(k) + " file"
	}
	return "a " + string(k) + " file"
}
