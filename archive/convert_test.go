package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/system"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/ziptest"
)

// wholeSeconds builds a tree with times and modes that every container can hold.
func wholeSeconds(t *testing.T, tree files) string {
	src := tree.Build(t)
	check.Must(t, os.Chmod(filepath.Join(src, "a.txt"), 0o751))
	for i, path := range append(filetree.Read(t, src).Paths(), ".") {
		filetree.SetTime(t, filepath.Join(src, path), time.Unix(1e9+int64(i), 0))
	}
	return src
}

func TestConvertNamesWhatZipCannotHold(t *testing.T) {
	t.Parallel()
	system.NeedsUnix(t, "owners")
	src := wholeSeconds(t, files{"a.txt": "text", "b": "=> a.txt", "fine": "", "old": ""})
	filetree.SetTime(t, filepath.Join(src, "fine"), time.Unix(1e9, 5))
	filetree.SetTime(t, filepath.Join(src, "old"), time.Unix(-5, 0))
	archive := packed(t, PackOptions{Owner: true}, src)
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		zipped := converted(t, open(archive), ConvertOptions{To: Zip, Callbacks: w.callbacks()})
		w.want(t, ErrApproximated, "a.txt: owners", "b: zip has no hard links", "fine: times are cut", "old: zip holds only")
		back := converted(t, asFile(zipped), ConvertOptions{})
		filetree.Same(t, unpackedTree(t, asFile(back), UnpackOptions{}), filetree.Read(t, src))
	})
}

func TestRecompressingKeepsHoles(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	filetree.WriteSparse(t, filepath.Join(src, "huge"), 1<<40, 5, 1<<30, 1<<30+1<<20)
	original := packed(t, PackOptions{Compression: uncompressed}, src)
	archive := converted(t, asPipe(original), ConvertOptions{Compression: Compression{Solid: true}})
	passesTest(t, asFile(archive), TestOptions{Against: src})
	out := mustUnpack(t, asFile(archive), UnpackOptions{})
	if used := filetree.DiskUsage(t, filepath.Join(out, "huge")); used > 1<<19 {
		t.Errorf("the sparse file now takes %d bytes", used)
	}
}

func TestConvertCopesWithUntidyTars(t *testing.T) {
	t.Parallel()
	untidy := tartest.Build(t,
		tartest.File("./z//deep/./f", "xx"),
		tartest.File("a", "x"),
		tartest.Folder("z/"),
		tartest.Folder("./z"),
		tartest.Entry{Header: tar.Header{Name: "fifo", Typeflag: tar.TypeFifo}},
		tartest.Symlink("sym", "a"),
		tartest.HardLink("sym2", "./sym"),
		tartest.HardLink("hard", "./a"),
		tartest.HardLink("harder", "hard"),
		tartest.HardLink("fifo2", "fifo"),
	)
	var w warnings
	archive, err := convertToStream(t, asPipe(untidy), ConvertOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "fifo: left out: it is a FIFO", "fifo2: left out")
	want := files{"z/deep/f": "xx", "a": "x", "sym": "-> a", "sym2": "-> a", "hard": "x", "harder": "x"}
	filetree.Same(t, unpackedTree(t, asPipe(archive), UnpackOptions{}).WithoutFolders(), want)

	// A tar does not say beforehand which files have hard links, so only an index can help.
	alone := UnpackOptions{Selection: only("hard")}
	filetree.Same(t, unpackedTree(t, asFile(archive), alone), files{"hard": "x"})
	_, err = unpacked(t, asPipe(archive), alone)
	check.Error(t, err, ErrIncomplete, "")
}

func TestConvertRefusesBadInputAndLeavesNoOutput(t *testing.T) {
	t.Parallel()
	goodTar := tartest.Build(t, tartest.File("a", prose(600)), tartest.File("b", ""))
	goodGzip := converted(t, asFile(goodTar), ConvertOptions{To: TarGz})
	goodZip := ziptest.Build(t, ziptest.File("x", "content"))
	longName := tartest.Build(t, tartest.File(prose(200), ""))
	throughLink := tartest.Build(t, tartest.Symlink("l", "/"), tartest.File("l/x", ""))
	badGzipSum := bytes.Clone(goodGzip)
	badGzipSum[len(badGzipSum)-6]++
	badZipSum := bytes.Replace(goodZip, []byte("content"), []byte("CONTENT"), 1)
	for name, c := range map[string]struct {
		input []byte
		kind  error
		says  string
	}{
		"parent":       {tartest.Build(t, tartest.File("a/../../x", "")), format.ErrUnsafePath, "a/../../x"},
		"through link": {throughLink, format.ErrUnsafePath, "l/x"},
		"zip parent":   {ziptest.Build(t, ziptest.File(`..\x`, "content")), format.ErrUnsafePath, "../x"},
		"cut in file":  {goodTar[:700], format.ErrTruncated, "a: "},
		"cut in PAX":   {longName[:2*512], format.ErrTruncated, "tar"},
		"zeros first":  {append(make([]byte, 4096), 1), format.ErrNotArchive, ""},
		"cut gzip":     {goodGzip[:len(goodGzip)-3], format.ErrTruncated, "tar.gz"},
		"cut zip":      {goodZip[:50], format.ErrDamaged, "zip"},
		"gzip sum":     {badGzipSum, gzip.ErrChecksum, "checksum"},
		"zip sum":      {badZipSum, zip.ErrChecksum, "x: "},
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
