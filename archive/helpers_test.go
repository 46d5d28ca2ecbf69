package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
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
	"harc/internal/testkit/system"
)

func TestMain(m *testing.M) {
	// Many tests make thousands of calls that each allocate a large buffer. With a heap that is otherwise almost empty,
	// every few calls would start a garbage collection. The ballast is never touched, so it takes no real memory.
	ballast := make([]byte, 32<<20)
	goleak.VerifyTestMain(m)
	runtime.KeepAlive(ballast)
}

// files is short for the type that nearly every test here spells out.
type files = filetree.Files

func prose(size int) string { return string(sample.Prose(uint64(size), size)) }

func noise(seed uint64, size int) string { return string(sample.Noise(seed, size)) }

// everyKind has every type of entry, and a file of several sections for all methods but lz.
var everyKind = files{
	"a.txt": prose(3000), "empty": "", "empty-folder/": "", "noise": noise(1, 9000),
	"sub/deep/b.txt": prose(70_000), "sub/large": prose(2<<20 + 17), "sub/link": "-> ../a.txt", "sub/twin": "=> a.txt",
}.AsPossible()

var everyCompression = []Compression{
	{},
	{Solid: true},
	{Method: codec.Huffman},
	{Method: codec.Huffman, Solid: true},
	{Method: codec.Adaptive},
	{Method: codec.Store},
}

// uncompressed leaves content readable in the archive, and gives small sections.
var uncompressed = Compression{Method: codec.Store}

// An opener presents an archive with or without random access.
type opener func(archive []byte) io.Reader

func asFile(archive []byte) io.Reader { return bytes.NewReader(archive) }

func asPipe(archive []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(archive)} }

// bothWays runs a test with random access and again with a stream.
func bothWays(t *testing.T, test func(*testing.T, opener)) {
	t.Run("file", func(t *testing.T) { test(t, asFile) })
	t.Run("pipe", func(t *testing.T) { test(t, asPipe) })
}

// only selects these paths.
func only(paths ...string) Selection { return Selection{Paths: paths} }

func packed(t testing.TB, opts PackOptions, sources ...string) []byte {
	t.Helper()
	var archive bytes.Buffer
	_, err := Pack(t.Context(), &archive, sources, opts)
	check.Must(t, err)
	return archive.Bytes()
}

// packedFile packs into a new file and returns its path.
func packedFile(t testing.TB, opts PackOptions, sources ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.harc")
	_, err := PackFile(t.Context(), path, sources, opts)
	check.Must(t, err)
	return path
}

// packedPaths returns the paths that packing stores.
func packedPaths(t *testing.T, opts PackOptions, sources ...string) []string {
	t.Helper()
	return listed(t, asFile(packed(t, opts, sources...)), Selection{})
}

// packedWithWarnings packs a folder that cannot be packed whole.
func packedWithWarnings(t *testing.T, opts PackOptions, src string) ([]byte, warnings) {
	t.Helper()
	var archive bytes.Buffer
	var w warnings
	opts.Callbacks = w.callbacks()
	sum, err := Pack(t.Context(), &archive, []string{src}, opts)
	if !errors.Is(err, ErrIncomplete) || sum.Warnings != len(w) {
		t.Fatalf("got %+v, %v and the warnings %v", sum, err, w)
	}
	passesTest(t, asFile(archive.Bytes()), TestOptions{})
	return archive.Bytes(), w
}

// unpacked unpacks into a new folder, and returns that even after an error.
func unpacked(t testing.TB, r io.Reader, opts UnpackOptions) (string, error) {
	dir := filepath.Join(filetree.TempDir(t), "out")
	defer closeIfFile(t, r)
	defer skipIfItNeedsSymlinks(t, &opts)()
	_, err := Unpack(t.Context(), r, dir, opts)
	return dir, err
}

// skipIfItNeedsSymlinks returns a function for after the unpacking, which skips the test if that could not make a symlink.
func skipIfItNeedsSymlinks(t testing.TB, opts *UnpackOptions) (decide func()) {
	if system.HasSymlinks() || opts.system != nil {
		return func() {}
	}
	var tried atomic.Bool
	opts.system = &faultfs.System{GOOS: runtime.GOOS, Before: func(op faultfs.Op, _ string) error {
		if op == faultfs.Symlink {
			tried.Store(true)
		}
		return nil
	}}
	return func() {
		if tried.Load() {
			system.NeedsSymlinks(t)
		}
	}
}

func mustUnpack(t testing.TB, r io.Reader, opts UnpackOptions) string {
	t.Helper()
	dir, err := unpacked(t, r, opts)
	check.Must(t, err)
	return dir
}

// unpackedTree unpacks without an error, and returns what came out.
func unpackedTree(t testing.TB, r io.Reader, opts UnpackOptions) files {
	t.Helper()
	return filetree.Read(t, mustUnpack(t, r, opts))
}

// restoresExactly checks that unpacking gives the folder src, with all its metadata.
func restoresExactly(t testing.TB, r io.Reader, opts UnpackOptions, src string) {
	t.Helper()
	filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, r, opts)), filetree.Snapshot(t, src))
}

// entriesOf returns what List yields, without an error.
func entriesOf(t testing.TB, r io.Reader, opts ListOptions) []Entry {
	t.Helper()
	defer closeIfFile(t, r)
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

// listed returns the paths that List yields, with a slash after a folder's.
func listed(t testing.TB, r io.Reader, sel Selection) []string {
	t.Helper()
	var paths []string
	for _, e := range entriesOf(t, r, ListOptions{Selection: sel}) {
		if e.Type == format.Folder {
			e.Path += "/"
		}
		paths = append(paths, e.Path)
	}
	return paths
}

// inspected returns what Inspect says of an archive as a whole.
func inspected(t testing.TB, r io.Reader, opts ListOptions) Info {
	t.Helper()
	defer closeIfFile(t, r)
	info, err := Inspect(t.Context(), r, opts, func(Entry) error { return nil })
	check.Must(t, err)
	return info
}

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
	defer closeIfFile(t, r)
	_, err := Test(t.Context(), r, opts)
	check.Must(t, err)
}

func converted(t *testing.T, r io.Reader, opts ConvertOptions) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := Convert(t.Context(), &out, r, opts)
	check.Must(t, err)
	return out.Bytes()
}

// A converter turns an archive into another, or fails.
type converter func(t *testing.T, r io.Reader, opts ConvertOptions) ([]byte, error)

func convertToStream(t *testing.T, r io.Reader, opts ConvertOptions) ([]byte, error) {
	var out bytes.Buffer
	_, err := Convert(t.Context(), &out, r, opts)
	return out.Bytes(), err
}

// convertToFile also checks that no other file is left, and none at all after a failure.
func convertToFile(t *testing.T, r io.Reader, opts ConvertOptions) ([]byte, error) {
	t.Helper()
	dir := t.TempDir()
	_, err := ConvertFile(t.Context(), dir+"/out", r, opts)
	left := filetree.Read(t, dir)
	if err == nil || errors.Is(err, ErrIncomplete) {
		check.Strings(t, left.Paths(), "out")
	} else {
		check.Strings(t, left.Paths())
	}
	return []byte(left["out"]), err
}

// isFailure reports whether err says that the work was not finished.
func isFailure(err error) bool { return err != nil && !errors.Is(err, ErrIncomplete) }

// warnings collects what an operation warns of.
type warnings []error

func (w *warnings) callbacks() Callbacks {
	return Callbacks{OnWarning: func(err error) { *w = append(*w, err) }}
}

// want checks that there is one warning of a kind for each text, in order.
func (w *warnings) want(t testing.TB, kind error, texts ...string) {
	t.Helper()
	check.Errors(t, *w, kind, texts...)
}

// mention checks that each text is in some warning.
func (w *warnings) mention(t testing.TB, texts ...string) {
	t.Helper()
	for _, text := range texts {
		check.ErrorText(t, errors.Join(*w...), text)
	}
}

// saved writes data to a new file, and returns its path.
func saved(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "archive.any")
	check.Must(t, os.WriteFile(path, data, 0o644))
	return path
}

// openFile opens a file until a helper has read it, or the test ends.
func openFile(t testing.TB, path string) *os.File {
	t.Helper()
	file, err := os.Open(path)
	check.Must(t, err)
	t.Cleanup(func() { closeIfFile(t, file) })
	return file
}

// closeIfFile is for an archive that has been read, since Windows cannot replace it while it is open.
func closeIfFile(t testing.TB, r io.Reader) {
	file, isFile := r.(*os.File)
	if !isFile {
		return
	}
	if err := file.Close(); !errors.Is(err, os.ErrClosed) {
		check.Must(t, err)
	}
}

// statOf opens the file, since on Windows os.SameFile would otherwise look at whatever has the path by then.
func statOf(t testing.TB, path string) fs.FileInfo {
	t.Helper()
	file, err := os.Open(path)
	check.Must(t, err)
	info, err := file.Stat()
	check.Must(t, errors.Join(err, file.Close()))
	return info
}

// recreate removes a file, and has create put something else at its path.
func recreate(path string, create func() error) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	return create()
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

// A meteredArchive counts the bytes read at offsets.
type meteredArchive struct {
	*bytes.Reader
	read atomic.Int64
}

func (m *meteredArchive) ReadAt(buf []byte, offset int64) (int, error) {
	m.read.Add(int64(len(buf)))
	return m.Reader.ReadAt(buf, offset)
}
