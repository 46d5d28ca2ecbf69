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
	return nil, problem.BadOptions(fmt.Sprintf("unknown character set %q: try one like cp866, windows-1252, shift_jis or gbk", name))
}
