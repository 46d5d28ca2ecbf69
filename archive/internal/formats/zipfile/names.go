package zipfile

import (
	"archive/zip"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// decode returns a name or a link's target in UTF-8, and whether its encoding had to be guessed.
func decode(f *zip.File, text string, charset encoding.Encoding) (decoded string, guessed bool) {
	if f.Flags&flagUTF8 != 0 {
		return text, false
	}
	if guessed = charset == nil && !fromUnix(f) && !utf8.ValidString(text); guessed {
		charset = charmap.CodePage437
	}
	if charset != nil {
		text, _ = charset.NewDecoder().String(text) // replaces what it cannot decode
	}
	return text, guessed
}

// pathOf returns an entry's path, and whether its encoding had to be guessed.
func pathOf(f *zip.File, charset encoding.Encoding) (path string, guessed bool) {
	// This field holds a version, the CRC of the plain name, and the name in UTF-8.
	if field := extraField(f, extraUnicodePath); len(field) > 5 && field[0] == 1 && binary.LittleEndian.Uint32(field[1:]) == crc32.ChecksumIEEE([]byte(f.Name)) {
		path = string(field[5:])
	} else {
		path, guessed = decode(f, f.Name, charset)
	}
	if !fromUnix(f) {
		path = strings.ReplaceAll(path, `\`, "/")
	}
	return path, guessed
}
