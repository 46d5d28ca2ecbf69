//go:build unix

package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/tool"
	"harc/internal/testkit/ziptest"
)

func converted(t *testing.T, r io.Reader, opts ConvertOptions) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := Convert(t.Context(), &out, r, opts)
	check.Must(t, err)
	return out.Bytes()
}

// wholeSeconds builds a tree with times and modes that every container can hold.
func wholeSeconds(t *testing.T, tree files) string {
	src := tree.Build(t)
	check.Must(t, os.Chmod(filepath.Join(src, "a.txt"), 0o751))
	for i, path := range append(filetree.Read(t, src).Paths(), ".") {
		filetree.SetTime(t, filepath.Join(src, path), time.Unix(1e9+int64(i), 0))
	}
	return src
}

func saved(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "archive.any")
	check.Must(t, os.WriteFile(path, data, 0o644))
	return path
}

func TestConvertWithTheRealTar(t *testing.T) {
	src := wholeSeconds(t, everyKind)
	files{"caf\u00e9 \xff/" + prose(120): "long name"}.BuildIn(t, src)
	filetree.WriteSparse(t, filepath.Join(src, "sparse"), 9<<20, 6<<20)
	want := filetree.Snapshot(t, src)
	for _, flags := range []string{"-cf", "-czf", "-cSf"} {
		foreign := tool.Run(t, src, "tar", "--format=pax", flags, "-", ".")
		bothWays(t, func(t *testing.T, open opener) {
			archive := converted(t, open(foreign), ConvertOptions{Compression: Compression{Method: codec.Huffman, Solid: flags == "-czf"}})
			filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, asFile(archive), UnpackOptions{})), want)
		})
	}
	for _, to := range []Container{Tar, TarGz} {
		out := filetree.TempDir(t)
		tool.Run(t, out, "tar", "-xpf", saved(t, converted(t, asPipe(packed(t, PackOptions{}, src)), ConvertOptions{To: to})))
		filetree.Same(t, filetree.Snapshot(t, out), want)
	}
}

func TestConvertWithTheRealZip(t *testing.T) {
	src := wholeSeconds(t, files{"a.txt": prose(3000), "caf\u00e9": "", "d/empty/": "", "d/link": "-> ../a.txt"})
	want := filetree.Snapshot(t, src)
	delete(want, "./")
	foreign := filepath.Join(t.TempDir(), "a.zip")
	tool.Run(t, src, "zip", "-qry", foreign, ".")
	data, err := os.ReadFile(foreign)
	check.Must(t, err)
	bothWays(t, func(t *testing.T, open opener) {
		got := filetree.Snapshot(t, mustUnpack(t, asFile(converted(t, open(data), ConvertOptions{})), UnpackOptions{}))
		delete(got, "./")
		filetree.Same(t, got, want)
	})

	out := filetree.TempDir(t)
	tool.Run(t, out, "unzip", "-q", saved(t, converted(t, asFile(packed(t, PackOptions{}, src)), ConvertOptions{To: Zip})))
	filetree.Same(t, filetree.Read(t, out), filetree.Read(t, src))
	if got := filetree.Snapshot(t, out); got["a.txt"] != want["a.txt"] || got["d/empty/"] != want["d/empty/"] {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestConvertNamesWhatZipCannotHold(t *testing.T) {
	src := wholeSeconds(t, files{"a.txt": "text", "b": "=> a.txt", "fine": "", "old": ""})
	filetree.SetTime(t, filepath.Join(src, "fine"), time.Unix(1e9, 5))
	filetree.SetTime(t, filepath.Join(src, "old"), time.Unix(-5, 0))
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		zipped := converted(t, open(packed(t, PackOptions{Owner: true}, src)), ConvertOptions{To: Zip, Callbacks: w.callbacks()})
		w.want(t, ErrApproximated, "a.txt: owners", "b: zip has no hard links", "fine: times are cut", "old: zip holds only")
		filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(converted(t, asFile(zipped), ConvertOptions{})), UnpackOptions{})), filetree.Read(t, src))
	})
}

func TestRecompressingKeepsHoles(t *testing.T) {
	src := everyKind.Build(t)
	filetree.WriteSparse(t, filepath.Join(src, "huge"), 1<<40, 5, 1<<30, 1<<30+1<<20)
	archive := converted(t, asPipe(packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, src)), ConvertOptions{Compression: Compression{Solid: true}})
	_, err := Test(t.Context(), asFile(archive), TestOptions{Against: src})
	check.Must(t, err)
	if used := filetree.DiskUsage(t, filepath.Join(mustUnpack(t, asFile(archive), UnpackOptions{}), "huge")); used > 1<<19 {
		t.Errorf("the sparse file now takes %d bytes", used)
	}
}

func TestConvertCopesWithUntidyTars(t *testing.T) {
	var w warnings
	var archive bytes.Buffer
	_, err := Convert(t.Context(), &archive, asPipe(tartest.Build(t,
		tartest.File("./z//deep/./f", "xx"), tartest.File("a", "x"), tartest.Folder("z/"),
		tartest.Folder("./z"), tartest.Entry{Header: tar.Header{Name: "fifo", Typeflag: tar.TypeFifo}},
		tartest.Symlink("sym", "a"), tartest.HardLink("sym2", "./sym"),
		tartest.HardLink("hard", "./a"), tartest.HardLink("harder", "hard"),
		tartest.HardLink("fifo2", "fifo"),
	)), ConvertOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "fifo: left out: it is a FIFO", "fifo2: left out")
	filetree.Same(t, filetree.Read(t, mustUnpack(t, asPipe(archive.Bytes()), UnpackOptions{})).WithoutFolders(),
		files{"z/deep/f": "xx", "a": "x", "sym": "-> a", "sym2": "-> a", "hard": "x", "harder": "x"})

	// A tar does not say beforehand which files have hard links, so only an index can help.
	alone := UnpackOptions{Selection: Selection{Paths: []string{"hard"}}}
	filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(archive.Bytes()), alone)), files{"hard": "x"})
	_, err = unpacked(t, asPipe(archive.Bytes()), alone)
	check.Error(t, err, ErrIncomplete, "")
}

func TestConvertRefusesBadInputAndLeavesNoOutput(t *testing.T) {
	good, link := tartest.Build(t, tartest.File("a", prose(600)), tartest.File("b", "")), tartest.Symlink("l", "/")
	zipped := converted(t, asFile(good), ConvertOptions{To: TarGz})
	badSum := bytes.Clone(zipped)
	badSum[len(badSum)-6]++
	for name, c := range map[string]struct {
		input []byte
		kind  error
		says  string
	}{
		"parent":       {tartest.Build(t, tartest.File("a/../../x", "")), format.ErrUnsafePath, "a/../../x"},
		"through link": {tartest.Build(t, link, tartest.File("l/x", "")), format.ErrUnsafePath, "l/x"},
		"zip parent":   {ziptest.Build(t, ziptest.File(`..\x`, "content")), format.ErrUnsafePath, "../x"},
		"cut in file":  {good[:700], format.ErrTruncated, "a: "},
		"cut in PAX":   {tartest.Build(t, tartest.File(prose(200), ""))[:2*512], format.ErrTruncated, "tar"},
		"zeros first":  {append(make([]byte, 4096), 1), format.ErrNotArchive, ""},
		"cut gzip":     {zipped[:len(zipped)-3], format.ErrTruncated, "tar.gz"},
		"cut zip":      {ziptest.Build(t, ziptest.File("x", "content"))[:50], format.ErrDamaged, "zip"},
		"gzip sum":     {badSum, gzip.ErrChecksum, "checksum"},
		"zip sum":      {bytes.Replace(ziptest.Build(t, ziptest.File("x", "content")), []byte("content"), []byte("CONTENT"), 1), zip.ErrChecksum, "x: "},
		"zstd":         {[]byte("\x28\xb5\x2f\xfd...."), format.ErrDamaged, "tar.zst"},
		"empty":        {nil, format.ErrNotArchive, "empty"},
	} {
		t.Run(name, func(t *testing.T) {
			home := t.TempDir()
			_, err := ConvertFile(t.Context(), filepath.Join(home, "out"), asPipe(c.input), ConvertOptions{})
			check.Error(t, err, c.kind, c.says)
			filetree.Same(t, filetree.Read(t, home), files{})
		})
	}
}

func TestLegacyZipNames(t *testing.T) {
	unicodeExtra := binary.LittleEndian.AppendUint32([]byte{0x75, 0x70, 5 + 3, 0, 1}, crc32.ChecksumIEEE([]byte("?")))
	for _, c := range []struct {
		header        zip.FileHeader
		charset, want string
	}{
		{zip.FileHeader{Name: "dos\\caf\x82"}, "", "dos/caf\u00e9"},
		{zip.FileHeader{Name: "caf\u00e9", NonUTF8: true}, "", "caf\u00e9"},
		{zip.FileHeader{Name: "unix\\caf\xe9", CreatorVersion: 3 << 8}, "", "unix\\caf\xe9"},
		{zip.FileHeader{Name: "?", Extra: append(unicodeExtra, "\u65e5"...)}, "", "\u65e5"},
		{zip.FileHeader{Name: "\xa4\xa0"}, "CP866", "\u0434\u0430"},
		{zip.FileHeader{Name: "\xe4\xe0"}, "windows-1251", "\u0434\u0430"},
		{zip.FileHeader{Name: "\x95\x5c"}, "Shift_JIS", "\u8868"},
	} {
		for e, err := range List(t.Context(), asFile(converted(t, asFile(ziptest.Build(t, ziptest.Entry{FileHeader: c.header, Content: "content"})), ConvertOptions{ZipCharset: c.charset})), ListOptions{}) {
			if err != nil || e.Path != c.want || e.Mode != fs.FileMode(0o644) {
				t.Errorf("%q: got %q with mode %v, %v; want %q", c.header.Name, e.Path, e.Mode, err, c.want)
			}
		}
	}
	if _, err := Convert(t.Context(), io.Discard, asFile(nil), ConvertOptions{ZipCharset: "klingon"}); !errors.Is(err, ErrOptions) {
		t.Errorf("got %v", err)
	}
}
