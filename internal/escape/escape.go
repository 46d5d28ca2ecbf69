// Package escape makes text from users and archives safe to show.
package escape

import (
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Unsafe reports whether r could move the cursor, start a line or reorder text.
func Unsafe(r rune) bool {
	return unicode.IsControl(r) || r > 0xFF && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Listed escapes unsafe characters and bytes that are not UTF-8 as Go does. It
// doubles backslashes, so different names never look the same by an escape.
func Listed(s string) string { return escape(s, true) }

const onWindows = runtime.GOOS == "windows"

// Name is Listed for a name in a message. On Windows, where backslashes stand in every path, it leaves them single.
func Name(s string) string { return escape(s, !onWindows) }

// Quoted is Name in double quotes.
func Quoted(s string) string {
	if onWindows {
		return `"` + Name(s) + `"`
	}
	return strconv.Quote(s)
}

// Message is Name for text in which names are escaped already: it leaves
// backslashes alone.
func Message(s string) string { return escape(s, false) }

func isPrintableASCII(b byte) bool { return ' ' <= b && b <= '~' }

func escape(s string, backslashes bool) string {
	plain := 0
	for plain < len(s) && isPrintableASCII(s[plain]) && s[plain] != '\\' {
		plain++
	}
	if plain == len(s) {
		return s
	}
	var out strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\\' && backslashes:
			out.WriteString(`\\`)
		case r == '\n':
			out.WriteString(`\n`)
		case r == '\r':
			out.WriteString(`\r`)
		case r == '\t':
			out.WriteString(`\t`)
		case size == 1 && (r == utf8.RuneError || Unsafe(r)):
			fmt.Fprintf(&out, `\x%02x`, s[0])
		case Unsafe(r):
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}
