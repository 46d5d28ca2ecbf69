package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/ziptest"
)

func TestAnUnsafeNameBlocksOnlyThoseWhoAskForIt(t *testing.T) {
	var asTar bytes.Buffer
	w := tar.NewWriter(&asTar)
	for _, name := range []string{"../folder/", "../file", "safe"} {
		check.Must(t, w.WriteHeader(&tar.Header{Name: name, Mode: 0o755}))
	}
	check.Must(t, w.Close())
	asZip := ziptest.Build(t, ziptest.File("../folder/", ""), ziptest.File("../file", ""), ziptest.File("safe", ""))

	for _, data := range [][]byte{asTar.Bytes(), asZip} {
		for _, selection := range []Selection{{Paths: []string{"safe"}}, {Paths: []string{"s*"}}, {Exclude: []string{"f*"}}} {
			for _, r := range []io.Reader{bytes.NewReader(data), io.MultiReader(bytes.NewReader(data))} {
				sum, err := Unpack(t.Context(), r, t.TempDir(), UnpackOptions{Selection: selection})
				if err != nil || sum.Entries != 1 {
					t.Errorf("%+v from a %T: got %+v, %v", selection, r, sum, err)
				}
			}
		}
		unsafeOnly := UnpackOptions{Selection: Selection{Paths: []string{"../file"}}}
		_, err := Unpack(t.Context(), bytes.NewReader(data), t.TempDir(), unsafeOnly)
		check.Error(t, err, format.ErrUnsafePath, "../file")
	}
}

func TestDamageSaysWhetherASalvageCanHelp(t *testing.T) {
	cut := ziptest.Build(t, ziptest.File("a", "one"))[:20]
	for _, salvage := range []bool{false, true} {
		_, err := Unpack(t.Context(), bytes.NewReader(cut), t.TempDir(), UnpackOptions{Salvage: salvage})
		if !errors.Is(err, format.ErrDamaged) || errors.Is(err, ErrUnsalvageable) != salvage {
			t.Errorf("with Salvage %v: got %v", salvage, err)
		}
	}
}
