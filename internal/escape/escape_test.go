package escape

import "testing"

func TestListed(t *testing.T) {
	for name, want := range map[string]string{
		"plain caf\u00e9 \u65e5\ufffd": "plain caf\u00e9 \u65e5\ufffd",

		"a\nb\r\t":           `a\nb\r\t`,
		`a\nb`:               `a\\nb`,
		"\x1b[2J\x7f\x00":    `\x1b[2J\x7f\x00`,
		"\xff\xc3":           `\xff\xc3`,
		"\u009b\u202e\u2028": `\u009b\u202e\u2028`,
	} {
		if got := Listed(name); got != want || Message(got) != got {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}
