package accent

import "testing"

func TestFold(t *testing.T) {
	for text, want := range map[string]string{
		"README.md": "readme.md", "RÉSUMÉ": "resume", "re\u0301sume\u0301": "resume", "Straße": "strasse", "Łódź": "lodz",
		"İstanbul": "istanbul", "οδός": "οδοσ", "か\u3099": "が", "한": "한", "A\xff\xfeÉ": "a\xff\xfee",
	} {
		if got := Fold(text); got != want {
			t.Errorf("Fold(%q) = %q, want %q", text, got, want)
		}
	}
}
