// Package accent deals with the two ways in which Unicode can spell an accented letter,
// and with searches that ignore accents.
package accent

import (
	"slices"

	"golang.org/x/text/unicode/norm"
)

// Spellings returns text as it is, and then with its accents composed and decomposed, where that differs.
// Ciphers take the bytes of a passphrase as they come, so a reader can only try each.
func Spellings(text string) []string {
	all := []string{text}
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if spelling := form.String(text); !slices.Contains(all, spelling) {
			all = append(all, spelling)
		}
	}
	return all
}
