//go:build unix

package archive

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type files = filetree.Files

func prose(size int) string { return string(sample.Prose(uint64(size), size)) }

// everyKind has every type of entry, and a file of several sections for all methods but lz.
var everyKind = files{
	"a.txt": prose(3000), "empty": "", "empty-folder/": "", "noise": string(sample.Noise(1, 9000)),
	"sub/deep/b.txt": prose(70_000), "sub/large": prose(2<<20 + 17), "sub/link": "-> ../a.txt", "sub/twin": "=> a.txt",
}

var everyCompression = []Compression{
	{}, {Solid: true}, {Method: codec.Huffman}, {Method: codec.Huffman, Solid: true}, {Method: codec.Adaptive}, {Method: codec.Store},
}

func packed(t testing.TB, opts PackOptions, sources ...string) []byte {
	t.Helper()
	var archive bytes.Buffer
	_, err := Pack(t.Context(), &archive, sources, opts)
	check.Must(t, err)
	return archive.Bytes()
}

// unpacked unpacks into a new folder, and returns that even after an error.
func unpacked(t testing.TB, r io.Reader, opts UnpackOptions) (string, error) {
	dir := filepath.Join(filetree.TempDir(t), "out")
	_, err := Unpack(t.Context(), r, dir, opts)
	return dir, err
}

func mustUnpack(t testing.TB, r io.Reader, opts UnpackOptions) string {
	t.Helper()
	dir, err := unpacked(t, r, opts)
	check.Must(t, err)
	return dir
}

func listed(t testing.TB, r io.Reader, sel Selection) (paths []string) {
	t.Helper()
	for e, err := range List(t.Context(), r, ListOptions{Selection: sel}) {
		check.Must(t, err)
		if e.Type == format.Folder {
			e.Path += "/"
		}
		paths = append(paths, e.Path)
	}
	return paths
}

type opener func(archive []byte) io.Reader

func asFile(archive []byte) io.Reader { return bytes.NewReader(archive) }
func asPipe(archive []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(archive)} }

// bothWays runs a test with random access and again with a stream.
func bothWays(t *testing.T, test func(*testing.T, opener)) {
	t.Run("file", func(t *testing.T) { test(t, asFile) })
	t.Run("pipe", func(t *testing.T) { test(t, asPipe) })
}

type warnings []error

func (w *warnings) callbacks() Callbacks {
	return Callbacks{OnWarning: func(err error) { *w = append(*w, err) }}
}

// want checks that there is one warning of a kind for each text, in order.
func (w *warnings) want(t testing.TB, kind error, texts ...string) {
	t.Helper()
	check.Errors(t, *w, kind, texts...)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// unpackedTree unpacks without an error, and returns what came out.
func unpackedTree(t testing.TB, r io.Reader, opts UnpackOptions) files {
	t.Helper()
	return filetree.Read(t, mustUnpack(t, r, opts))
}

// entriesOf returns what List yields, without an error.
func entriesOf(t testing.TB, r io.Reader, opts ListOptions) []Entry {
	t.Helper()
	var entries []Entry
	for e, err := range List(t.Context(), r, opts) {
		check.Must(t, err)
		entries = append(entries, e)
	}
	return entries
}

// onlyEntry returns the one entry that List must yield.
func onlyEntry(t testing.TB, r io.Reader, opts ListOptions) Entry {
	t.Helper()
	entries := entriesOf(t, r, opts)
	if len(entries) != 1 {
		t.Fatalf("got the entries %+v, want one", entries)
	}
	return entries[0]
}

// only selects these paths.
func only(paths ...string) Selection { return Selection{Paths: paths} }

// printed returns what Cat writes, without an error.
func printed(t testing.TB, r io.Reader, sel Selection) string {
	t.Helper()
	var text strings.Builder
	check.Must(t, Cat(t.Context(), &text, r, CatOptions{Selection: sel}))
	return text.String()
}

// passesTest ends the test unless Test finds no fault.
func passesTest(t testing.TB, r io.Reader, opts TestOptions) {
	t.Helper()
	_, err := Test(t.Context(), r, opts)
	check.Must(t, err)
}

// systemThatActsAt returns a file system that calls act just before a step, counted from 1, and fails the step if act fails.
// isStep says which operations count.
func systemThatActsAt(step int, isStep func(faultfs.Op, string) bool, act func() error) *faultfs.System {
	var count atomic.Int64
	return &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if isStep(op, name) && count.Add(1) == int64(step) {
			return act()
		}
		return nil
	}}
}
