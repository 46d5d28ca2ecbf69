package pattern

import (
	"iter"
	"path"
	"path/filepath"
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
	const private = utf8.MaxRune - 0xFF // The last 256 characters stand for bytes.
	if isASCII(s) {
		return s
	}
	var out strings.Builder
	for rest := norm.NFC.String(s); rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		invalid := r == utf8.RuneError && size == 1
		if invalid || r >= private {
			r = private + rune(rest[0])
			size = 1
		}
		out.WriteRune(r)
		rest = rest[size:]
	}
	return out.String()
}

// clean drops the ./, leading / and trailing / that shells and habit add. On Windows, it takes \ for /.
func clean(pattern string) string {
	if cleaned := strings.TrimLeft(path.Clean(filepath.ToSlash(pattern)), "/"); cleaned != "" {
		return cleaned
	}
	return "."
}

func lastName(entry string) string { return entry[strings.LastIndexByte(entry, '/')+1:] }

// Lineage yields a path and then each folder above it.
func Lineage(entry string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for end := len(entry); end > 0; end = strings.LastIndexByte(entry[:end], '/') {
			if !yield(entry[:end]) {
				return
			}
		}
	}
}

// tails yields a path and then what follows each of its slashes.
func tails(entry string) iter.Seq[string] {
	return func(yield func(string) bool) {
		tail := entry
		for more := true; more; _, tail, more = strings.Cut(tail, "/") {
			if !yield(tail) {
				return
			}
		}
	}
}
