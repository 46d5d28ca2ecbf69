package zipfile

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"harc/archive/internal/entry"
)

// Charset finds an encoding by name. The indexes in x/text would build their
// maps at every start of the program.
func Charset(name string) (encoding.Encoding, error) {
	// A code page goes by its number, whatever stands before it.
	plain := strings.NewReplacer("-", "", "_", "", " ", "", "ibm", "", "windows", "", "codepage", "", "cp", "")
	key := func(name string) string { return plain.Replace(plain.Replace(strings.ToLower(name))) }
	if name == "" {
		return nil, nil
	}
	switch key(name) {
	case "utf8":
		return encoding.Nop, nil
	case "latin1":
		return charmap.ISO8859_1, nil
	case "932", "sjis", "shiftjis":
		return japanese.ShiftJIS, nil
	case "936", "gbk", "gb2312", "gb18030":
		return simplifiedchinese.GB18030, nil
	case "949", "euckr":
		return korean.EUCKR, nil
	case "950", "big5":
		return traditionalchinese.Big5, nil
	}
	for _, charset := range charmap.All {
		if key(fmt.Sprint(charset)) == key(name) {
			return charset, nil
		}
	}
	return nil, entry.BadOptions(fmt.Sprintf("unknown character set %q: try one like cp866, windows-1252, shift_jis or gbk", name))
}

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
