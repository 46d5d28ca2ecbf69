package escape

import "testing"

func TestWordsForWindowsGetDoubleQuotesWhereNeeded(t *testing.T) {
	for text, want := range map[string]string{
		`C:\dir\a[1].harc`: `C:\dir\a[1].harc`,
		`my dir\a.harc`:    `"my dir\a.harc"`,
		`my dir\`:          `"my dir/"`,
		`it's`:             `"it's"`,
		`a&b`:              `"a&b"`,
		``:                 `""`,
	} {
		if got := windowsWord(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
