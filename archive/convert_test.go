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
)

func converted(t *testing.T, r io.Reader, opts ConvertOptions) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := Convert(t.Context(), &out, r, opts)
	must(t, err)
	return out.Bytes()
}

// wholeSeconds builds a tree with times and modes that every container can hold.
func wholeSeconds(t *testing.T, tree files) string {
	src := tree.build(t)
	must(t, os.Chmod(filepath.Join(src, "a.txt"), 0o751))
	for i, path := range append(readTree(t, src).paths(), ".") {
		setTime(t, filepath.Join(src, path), time.Unix(1e9+int64(i), 0))
	}
	return src
}

func saved(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "archive.any")
	must(t, os.WriteFile(path, data, 0o644))
	return path
}

func TestConvertWithTheRealTar(t *testing.T) {
	src := wholeSeconds(t, everyKind)
	files{"caf\u00e9 \xff/" + prose(120): "long name"}.buildIn(t, src)
	writeSparse(t, filepath.Join(src, "sparse"), 9<<20, 6<<20)
	want := snapshot(t, src)
	for _, flags := range []string{"-cf", "-czf", "-cSf"} {
		foreign := tool(t, src, "tar", "--format=pax", flags, "-", ".")
		bothWays(t, func(t *testing.T, open opener) {
			archive := converted(t, open(foreign), ConvertOptions{Compression: Compression{Method: codec.Huffman, Solid: flags == "-czf"}})
			sameTree(t, snapshot(t, mustUnpack(t, asFile(archive), UnpackOptions{})), want)
		})
	}
	for _, to := range []Container{Tar, TarGz} {
		out := scratch(t)
		tool(t, out, "tar", "-xpf", saved(t, converted(t, asPipe(packed(t, PackOptions{}, src)), ConvertOptions{To: to})))
		sameTree(t, snapshot(t, out), want)
	}
}

func TestConvertWithTheRealZip(t *testing.T) {
	src := wholeSeconds(t, files{"a.txt": prose(3000), "caf\u00e9": "", "d/empty/": "", "d/link": "-> ../a.txt"})
	want := snapshot(t, src)
	delete(want, "./")
	foreign := filepath.Join(t.TempDir(), "a.zip")
	tool(t, src, "zip", "-qry", foreign, ".")
	data, err := os.ReadFile(foreign)
	must(t, err)
	bothWays(t, func(t *testing.T, open opener) {
		got := snapshot(t, mustUnpack(t, asFile(converted(t, open(data), ConvertOptions{})), UnpackOptions{}))
		delete(got, "./")
		sameTree(t, got, want)
	})

	out := scratch(t)
	tool(t, out, "unzip", "-q", saved(t, converted(t, asFile(packed(t, PackOptions{}, src)), ConvertOptions{To: Zip})))
	sameTree(t, readTree(t, out), readTree(t, src))
	if got := snapshot(t, out); got["a.txt"] != want["a.txt"] || got["d/empty/"] != want["d/empty/"] {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestConvertNamesWhatZipCannotHold(t *testing.T) {
	src := wholeSeconds(t, files{"a.txt": "text", "b": "=> a.txt", "fine": "", "old": ""})
	setTime(t, filepath.Join(src, "fine"), time.Unix(1e9, 5))
	setTime(t, filepath.Join(src, "old"), time.Unix(-5, 0))
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		zipped := converted(t, open(packed(t, PackOptions{Owner: true}, src)), ConvertOptions{To: Zip, Callbacks: w.callbacks()})
		w.want(t, ErrApproximated, "a.txt: owners", "b: zip has no hard links", "fine: times are cut", "old: zip holds only")
		sameTree(t, readTree(t, mustUnpack(t, asFile(converted(t, asFile(zipped), ConvertOptions{})), UnpackOptions{})), readTree(t, src))
	})
}

func TestRecompressingKeepsHoles(t *testing.T) {
	src := everyKind.build(t)
	writeSparse(t, filepath.Join(src, "huge"), 1<<40, 5, 1<<30, 1<<30+1<<20)
	archive := converted(t, asPipe(packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, src)), ConvertOptions{Compression: Compression{Solid: true}})
	_, err := Test(t.Context(), asFile(archive), TestOptions{Against: src})
	must(t, err)
	if used := diskUsage(t, filepath.Join(mustUnpack(t, asFile(archive), UnpackOptions{}), "huge")); used > 1<<19 {
		t.Errorf("the sparse file now takes %d bytes", used)
	}
}

func tarOf(t *testing.T, headers ...tar.Header) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, h := range headers {
		h.Mode = 0o755
		must(t, w.WriteHeader(&h))
		_, err := w.Write(bytes.Repeat([]byte{'x'}, int(h.Size)))
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func TestConvertCopesWithUntidyTars(t *testing.T) {
	var w warnings
	var archive bytes.Buffer
	_, err := Convert(t.Context(), &archive, asPipe(tarOf(t,
		tar.Header{Name: "./z//deep/./f", Size: 2}, tar.Header{Name: "a", Size: 1}, tar.Header{Name: "z/", Typeflag: tar.TypeDir},
		tar.Header{Name: "./z", Typeflag: tar.TypeDir}, tar.Header{Name: "fifo", Typeflag: tar.TypeFifo},
		tar.Header{Name: "sym", Typeflag: tar.TypeSymlink, Linkname: "a"}, tar.Header{Name: "sym2", Typeflag: tar.TypeLink, Linkname: "./sym"},
		tar.Header{Name: "hard", Typeflag: tar.TypeLink, Linkname: "./a"}, tar.Header{Name: "harder", Typeflag: tar.TypeLink, Linkname: "hard"},
		tar.Header{Name: "fifo2", Typeflag: tar.TypeLink, Linkname: "fifo"},
	)), ConvertOptions{Callbacks: w.callbacks()})
	wantError(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "fifo: left out: it is a FIFO", "fifo2: left out")
	sameTree(t, readTree(t, mustUnpack(t, asPipe(archive.Bytes()), UnpackOptions{})).withoutFolders(),
		files{"z/deep/f": "xx", "a": "x", "sym": "-> a", "sym2": "-> a", "hard": "x", "harder": "x"})

	// A tar does not say beforehand which files have hard links, so only an index can help.
	alone := UnpackOptions{Selection: Selection{Paths: []string{"hard"}}}
	sameTree(t, readTree(t, mustUnpack(t, asFile(archive.Bytes()), alone)), files{"hard": "x"})
	_, err = unpacked(t, asPipe(archive.Bytes()), alone)
	wantError(t, err, ErrIncomplete, "")
}

func zipOf(t *testing.T, headers ...zip.FileHeader) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, h := range headers {
		content, err := w.CreateHeader(&h)
		must(t, err)
		_, err = io.WriteString(content, "content")
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func TestConvertRefusesBadInputAndLeavesNoOutput(t *testing.T) {
	good, link := tarOf(t, tar.Header{Name: "a", Size: 600}, tar.Header{Name: "b"}), tar.Header{Name: "l", Typeflag: tar.TypeSymlink, Linkname: "/"}
	zipped := converted(t, asFile(good), ConvertOptions{To: TarGz})
	badSum := bytes.Clone(zipped)
	badSum[len(badSum)-6]++
	for name, c := range map[string]struct {
		input []byte
		kind  error
		says  string
	}{
		"parent":       {tarOf(t, tar.Header{Name: "a/../../x"}), format.ErrUnsafePath, "a/../../x"},
		"through link": {tarOf(t, link, tar.Header{Name: "l/x"}), format.ErrUnsafePath, "l/x"},
		"zip parent":   {zipOf(t, zip.FileHeader{Name: `..\x`}), format.ErrUnsafePath, "../x"},
		"cut in file":  {good[:700], format.ErrTruncated, "a: "},
		"cut in PAX":   {tarOf(t, tar.Header{Name: prose(200)})[:2*512], format.ErrTruncated, "tar"},
		"zeros first":  {append(make([]byte, 4096), 1), format.ErrNotArchive, ""},
		"cut gzip":     {zipped[:len(zipped)-3], format.ErrTruncated, "tar.gz"},
		"cut zip":      {zipOf(t, zip.FileHeader{Name: "x"})[:50], format.ErrDamaged, "zip"},
		"gzip sum":     {badSum, gzip.ErrChecksum, "checksum"},
		"zip sum":      {bytes.Replace(zipOf(t, zip.FileHeader{Name: "x"}), []byte("content"), []byte("CONTENT"), 1), zip.ErrChecksum, "x: "},
		"zstd":         {[]byte("\x28\xb5\x2f\xfd...."), format.ErrDamaged, "tar.zst"},
		"empty":        {nil, format.ErrNotArchive, "empty"},
	} {
		t.Run(name, func(t *testing.T) {
			home := t.TempDir()
			_, err := ConvertFile(t.Context(), filepath.Join(home, "out"), asPipe(c.input), ConvertOptions{})
			wantError(t, err, c.kind, c.says)
			sameTree(t, readTree(t, home), files{})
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
		for e, err := range List(t.Context(), asFile(converted(t, asFile(zipOf(t, c.header)), ConvertOptions{ZipCharset: c.charset})), ListOptions{}) {
			if err != nil || e.Path != c.want || e.Mode != fs.FileMode(0o644) {
				t.Errorf("%q: got %q with mode %v, %v; want %q", c.header.Name, e.Path, e.Mode, err, c.want)
			}
		}
	}
	if _, err := Convert(t.Context(), io.Discard, asFile(nil), ConvertOptions{ZipCharset: "klingon"}); !errors.Is(err, ErrOptions) {
		t.Errorf("got %v", err)
	}
}
