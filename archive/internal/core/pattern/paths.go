package pattern

import (
	"iter"
	"path"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// canonical gives accents one form, so that a typed name matches a stored one.
// It also gives each byte that is not UTF-8 a private character of its own, or
// doublestar would take all such bytes for the same one.
func canonical(s string) string {
	const private = utf8.MaxRune - 0xFF
	if isASCII(s) {
		return s
	}
	var out strings.Builder
	for s = norm.NFC.String(s); s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 || r >= private {
			r, size = private+rune(s[0]), 1
		}
		out.WriteRune(r)
		s = s[size:]
	}
	return out.String()
}

// clean drops the ./, leading / and trailing / that shells and habit add.
func clean(pattern string) string {
	if cleaned := strings.TrimLeft(path.Clean(pattern), "/"); cleaned != "" {
		return cleaned
	}
	return "."
}

func lastName(entry string) string { return entry[strings.LastIndexByte(entry, '/')+1:] }

// Lineage yields a path and then each folder above it.
func Lineage(entry string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for end := len(entry); end > 0 && yield(entry[:end]); {
			end = strings.LastIndexByte(entry[:end], '/')
		}
	}
}
