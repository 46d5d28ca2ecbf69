package textfile

import (
	"slices"
	"testing"
)

func TestLines(t *testing.T) {
	want := []string{"\u00e9", "", "b "}
	for _, data := range []string{
		"\u00e9\n\nb ",
		"\uFEFF\u00e9\r\n\r\n\uFEFFb \x1a",
		"\u00e9\r\rb ",
		"\xFF\xFE\xe9\x00\n\x00\n\x00b\x00 \x00",
		"\x00\xe9\x00\n\x00\n\x00b\x00 ",
		"\xFF\xFE\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00 \x00\x00\x00",
	} {
		if got, err := Lines([]byte(data)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
	if got, err := Lines([]byte("a\xff")); err != nil || got[0] != "a\xff" {
		t.Errorf("bytes that are not UTF-8 became %q, %v", got, err)
	}
	if _, err := Lines([]byte("one\x00two\x00")); err == nil {
		t.Error("names that end in NUL were taken for text")
	}
}
