package archive

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"testing"

	"harc/internal/testkit/tartest"
)

func TestEveryFunctionNamesItsFileInAFileError(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	absent := filepath.Join(dir, "absent")
	unsafe := func() io.Reader { return bytes.NewReader(tartest.Build(t, tartest.File("../up", "x"))) }
	wanted := Selection{Paths: []string{"absent", "absent too"}}

	_, packErr := Pack(ctx, io.Discard, []string{absent}, PackOptions{})
	_, addErr := Add(ctx, absent, []string{dir}, EditOptions{})
	_, repairErr := Repair(ctx, absent, absent+".mended", RepairOptions{})
	_, unpackErr := Unpack(ctx, unsafe(), dir, UnpackOptions{})
	_, convertErr := Convert(ctx, io.Discard, unsafe(), ConvertOptions{})
	_, testErr := Test(ctx, unsafe(), TestOptions{})
	_, inspectErr := Inspect(ctx, unsafe(), ListOptions{Selection: wanted}, func(Entry) error { return nil })
	catErr := Cat(ctx, io.Discard, unsafe(), CatOptions{})

	for name, c := range map[string]struct {
		err  error
		path string
	}{
		"Pack": {packErr, absent}, "Add": {addErr, absent}, "Repair": {repairErr, absent}, "Inspect": {inspectErr, "absent"},
		"Unpack": {unpackErr, "../up"}, "Convert": {convertErr, "../up"}, "Test": {testErr, "../up"}, "Cat": {catErr, "../up"},
	} {
		if onFile, ok := errors.AsType[*FileError](c.err); !ok || onFile.Path != c.path {
			t.Errorf("%s: got %#v, want a FileError for %s", name, c.err, c.path)
		}
	}
}
