// Package escape makes text from users and archives safe to show.
package escape

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Unsafe reports whether r could move the cursor, start a line or reorder text.
func Unsafe(r rune) bool {
	return unicode.IsControl(r) || r > 0xFF && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Name escapes unsafe characters and bytes that are not UTF-8 as Go does. It
// doubles backslashes, so different names never look the same by an escape.
func Name(s string) string { return escape(s, true) }

// Message is Name for text in which names are escaped already: it leaves
// backslashes alone.
func Message(s string) string { return escape(s, false) }

func escape(s string, backslashes bool) string {
	plain := 0
	for plain < len(s) && s[plain]-' ' < 0x7F-' ' && s[plain] != '\\' {
		plain++
	}
	if plain == len(s) {
		return s
	}
	var out strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		short := strings.IndexRune("\n\r\t", r)
		switch {
		case r == '\\' && backslashes:
			out.WriteString(`\\`)
		case short >= 0:
			out.WriteString([]string{`\n`, `\r`, `\t`}[short])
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
