package driver

import (
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"harc/archive/internal/core/problem"
)

// Charset finds an encoding by name, and returns nil for no name. It does without
// the indexes in x/text, which would build their maps at every start of the program.
func Charset(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	key := charsetKey(name)
	switch key {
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
		if charsetKey(fmt.Sprint(charset)) == key {
			return charset, nil
		}
	}
	const hint = "try one like cp866, windows-1252, shift_jis or gbk"
	return nil, problem.BadOptions(fmt.Sprintf("unknown character set %q: %s", name, hint))
}

// charsetKey makes the spellings of a name equal. A code page goes by its number, whatever stands before it.
func charsetKey(name string) string {
	key := strings.ToLower(name)
	for _, filler := range []string{"-", "_", " ", "ibm", "windows", "codepage", "cp"} {
		key = strings.ReplaceAll(key, filler, "")
	}
	return key
}
