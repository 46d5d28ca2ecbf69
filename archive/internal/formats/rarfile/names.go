package rarfile

import (
	"bytes"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// decodeName5 undoes how RAR 5 stores a name from Unix that is not UTF-8: with a mark, and its high bytes in a private area.
func (f *file) decodeName5(raw []byte) string {
	const mark, privateArea = '\ufffe', 0xe000
	if !f.fromUnix {
		return strings.ReplaceAll(string(raw), `\`, "/")
	}
	if !bytes.ContainsRune(raw, mark) {
		return string(raw)
	}
	var name []byte
	for _, r := range string(raw) {
		switch {
		case r == mark:
		case r >= privateArea+0x80 && r <= privateArea+0xff:
			name = append(name, byte(r-privateArea))
		default:
			name = utf8.AppendRune(name, r)
		}
	}
	return string(name)
}

// decodeName3 reads a name that is in the character set of its system, or in UTF-8, or both in the former and in UTF-16.
func decodeName3(raw []byte, hasUnicode bool) (name string, isUnicode bool) {
	narrow, packed, hasBoth := bytes.Cut(raw, []byte{0})
	if !hasUnicode || !hasBoth {
		return string(narrow), hasUnicode
	}
	if wide := unpackUTF16(narrow, packed); len(wide) > 0 {
		return string(utf16.Decode(wide)), true
	}
	return string(narrow), false
}

// unpackUTF16 reads a name that is compressed with the help of its narrow form. Two bits choose each step.
func unpackUTF16(narrow, packed []byte) (wide []uint16) {
	const lowByte, lowByteInPage, bothBytes, run = 0, 1, 2, 3
	in := &fields{rest: packed}
	page := uint16(in.fixed(1)) << 8
	for len(in.rest) > 0 {
		steps := in.fixed(1)
		for shift := 6; shift >= 0 && len(in.rest) > 0; shift -= 2 {
			switch steps >> shift & 3 {
			case lowByte:
				wide = append(wide, uint16(in.fixed(1)))
			case lowByteInPage:
				wide = append(wide, page|uint16(in.fixed(1)))
			case bothBytes:
				wide = append(wide, uint16(in.fixed(2)))
			case run:
				wide = appendRun(wide, narrow, page, in)
			}
		}
	}
	return wide
}

// appendRun takes characters from the same places in the narrow name, as they are or moved into the page.
func appendRun(wide []uint16, narrow []byte, page uint16, in *fields) []uint16 {
	const isMoved, shortest = 0x80, 2
	code := in.fixed(1)
	var distance byte
	if code&isMoved != 0 {
		distance = byte(in.fixed(1))
	} else {
		page = 0
	}
	end := min(len(wide)+int(code&^isMoved)+shortest, len(narrow))
	for len(wide) < end {
		wide = append(wide, page|uint16(narrow[len(wide)]+distance))
	}
	return wide
}

// ownerName cuts the name of a user or group where RAR does.
func ownerName(raw []byte) string {
	const longest = 255
	name, _, _ := bytes.Cut(raw, []byte{0})
	return string(name[:min(len(name), longest)])
}
