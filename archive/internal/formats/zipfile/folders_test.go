package zipfile

import (
	"archive/zip"
	"bytes"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/internal/testkit/check"
	"harc/internal/testkit/ziptest"
)

func TestAnEntryWithContentIsNoFolder(t *testing.T) {
	sized := ziptest.Entry{FileHeader: zip.FileHeader{Name: "sized|", UncompressedSize64: 4096}, Raw: true}
	letter := ziptest.Entry{FileHeader: zip.FileHeader{Name: "\x95\\"}, Raw: true}
	archive := ziptest.Build(t, ziptest.File(`d\a\`, "one"), letter, ziptest.File("b|", "two"), sized,
		ziptest.File("both|", "lost"), ziptest.File("both|c", "three"))
	archive = bytes.ReplaceAll(archive, []byte("|"), []byte("/")) // Package zip writes no content under such names.
	a, err := Open(t.Context(), asFile(archive), driver.ReadOptions{})
	check.Must(t, err)
	got := scan(t, a)
	check.Strings(t, got.Lines, `d/a\: one`, `ò\: `, "b/: two", "sized//", "both//", "both/c: three")
	check.Errors(t, got.Warnings[1:], problem.ErrLeftOut, "both/: left out")
}
