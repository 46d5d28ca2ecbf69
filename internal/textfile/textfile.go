// Package textfile reads the small text files that people edit by hand,
// however their editor saved them.
package textfile

import (
	"bytes"
	"errors"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

var errNUL = errors.New("holds NUL bytes, so it is not a text file in UTF-8 or UTF-16")

// Decode converts UTF-16 and UTF-32 to UTF-8, and drops a byte-order mark at the
// start. Other bytes stay as they are, since file names need not be UTF-8.
func Decode(data []byte) (string, error) {
	if wide := detect(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errNUL
	}
	return strings.TrimPrefix(string(data), byteOrderMark), nil
}

// Lines decodes a file and splits it at LF, CRLF or, if it has no LF, CR. Line n
// of the file is element n-1.
func Lines(data []byte) ([]string, error) {
	text, err := Decode(data)
	if err != nil {
		return nil, err
	}
	// DOS tools end a file with Ctrl-Z.
	text = strings.TrimSuffix(text, "\x1a")
	separator := "\n"
	if !strings.Contains(text, "\n") {
		separator = "\r"
	}
	lines := strings.Split(text, separator)
	for i, line := range lines {
		// Files joined with cat have marks in the middle.
		lines[i] = strings.TrimRight(strings.TrimLeft(line, byteOrderMark), "\r")
	}
	return lines, nil
}

// detect returns the wide encoding of data, or nil.
func detect(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xFF\xFE") || mostlyZero(data, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xFE\xFF") || mostlyZero(data, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mostlyZero recognises UTF-16 without a mark by the zero halves of Latin letters.
func mostlyZero(data []byte, half int) bool {
	zeros := 0
	for i := half; i < len(data); i += 2 {
		if data[i] == 0 {
			zeros++
		}
	}
	return len(data)%2 == 0 && zeros > 1 && zeros > len(data)/3
}
