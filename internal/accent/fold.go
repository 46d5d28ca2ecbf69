package accent

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// plainLetters spells the letters that Unicode does not take apart as people do who lack them on their keyboard.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ħ", "h")

// Fold returns text in lower case and without accents, for a search. Bytes that are not UTF-8 stay as they are.
func Fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	var folded strings.Builder
	for rest := norm.NFD.String(text); rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case r == utf8.RuneError:
			folded.WriteString(rest[:size])
		case !isAccent(r):
			folded.WriteRune(unicode.ToLower(unicode.ToUpper(r))) // Greek has two small sigmas, and one capital.
		}
		rest = rest[size:]
	}
	return plainLetters.Replace(norm.NFC.String(folded.String()))
}

// isAccent is false for the marks of scripts such as Japanese and Hindi, where they make another letter.
func isAccent(r rune) bool { return r >= '\u0300' && r <= '\u036f' }
