package formats

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/internal/testkit/check"
	"harc/internal/testkit/tartest"
)

func TestATarIsToldFromASingleFile(t *testing.T) {
	tar := tartest.Build(t, tartest.File("a", "one"), tartest.File("b", "two"))
	firstWiped := slices.Concat(bytes.Repeat([]byte("x"), 512), tar[512:])
	mustard := append(bytes.Repeat([]byte("m"), 257), "ustard"...)
	for _, c := range []struct {
		name    string
		content []byte
		layers  int
		format  string
		failure string
	}{
		{"a.gz", tar, 1, "tar.gz", ""},
		{"", tar, maxLayers, "tar.gz", ""},
		{"", tar, maxLayers + 1, "gz", ""},
		{"a.tgz.gz", tar, maxLayers + 1, "tar.gz", "more than 4 times"},
		{"", []byte("text"), 2, "gz", ""},
		{"", mustard, 1, "gz", ""},
		{"", nil, 1, "gz", ""},
		{"a.TAR.gz.gz", []byte("text"), 1, "tar.gz", "holds no tar"},
		{"a.gz", firstWiped, 1, "tar.gz", "start is damaged"},
		{"", make([]byte, 10240), 1, "tar.gz", ""},
		{"a.gz", make([]byte, 10240), 1, "gz", ""},
		{"", make([]byte, 4096), 1, "gz", ""},
	} {
		data := c.content
		for range c.layers {
			data = tartest.Gzip(t, data)
		}
		for _, r := range []io.Reader{bytes.NewReader(data), io.MultiReader(bytes.NewReader(data))} {
			a, f, err := Open(t.Context(), storage.NewInput(r), driver.ReadOptions{Label: storage.Label{Name: c.name}})
			if err == nil {
				err = a.Scan(t.Context(), new(entrytest.Recorder).Consumer())
			}
			if f.Name != c.format {
				t.Errorf("%q with %d bytes in %d layers is a %s", c.name, len(c.content), c.layers, f.Name)
			}
			if c.failure == "" {
				check.Must(t, err)
			} else {
				check.ErrorText(t, err, c.failure)
			}
		}
	}
}

func TestWhatFollowsASkippableFrameTellsTheFormat(t *testing.T) {
	const emptyLz4 = "\x04\x22\x4d\x18\x60\x40\x82\x00\x00\x00\x00"
	skippable := append([]byte("\x50\x2a\x4d\x18\x00\x04\x00\x00"), make([]byte, 1024)...)
	got, err := read(t, append(skippable, emptyLz4...), driver.Stop)
	check.Must(t, err)
	check.Strings(t, got[:1], "lz4")
}
