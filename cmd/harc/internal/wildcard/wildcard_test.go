package wildcard

import (
	"path/filepath"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestExpand(t *testing.T) {
	t.Chdir(filetree.Files{"a.TXT": "", "b[1].txt": "", "bare": "", "d1/f": "", "d2/f": "", "d2/g": "", "d3": ""}.Build(t))
	for typed, want := range map[string]string{
		"*.txt":    "a.TXT b[1].txt",
		"b[1]*":    "b[1].txt",
		"B*.*":     "b[1].txt bare",
		"./d?/f":   "./d1/f ./d2/f",
		"d*/*":     "d1/f d2/f d2/g",
		"d*/":      "d1/ d2/",
		"*.zip":    "",
		"absent/*": "",
	} {
		got, err := Expand(typed)
		check.Must(t, err)
		check.Strings(t, strings.Fields(filepath.ToSlash(strings.Join(got, " "))), strings.Fields(want)...)
	}
}
