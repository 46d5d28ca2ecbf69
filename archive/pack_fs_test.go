package archive

import (
	"archive/zip"
	"bytes"
	"embed"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/system"
)

//go:embed pack_fs_test.go
var embedded embed.FS

func mapLink(target string) *fstest.MapFile {
	return &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte(target)}
}

func TestPackFromADirFSGivesTheSameBytesAsFromDisk(t *testing.T) {
	tree := everyKind
	if system.IsWindows {
		tree = tree.Without("sub/twin") // There an fs.FS does not tell of hard links.
	}
	dir := tree.Build(t)
	got := packed(t, PackOptions{FS: os.DirFS(dir), Compression: uncompressed}, ".")
	if !bytes.Equal(got, packed(t, PackOptions{Compression: uncompressed}, dir)) {
		t.Error("the archives differ")
	}
}

func TestPackFromAnArchive(t *testing.T) {
	dir := everyKind.Build(t)
	first := packed(t, PackOptions{}, dir)
	opened, err := Open(bytes.NewReader(first), int64(len(first)))
	check.Must(t, err)
	wantDiff(t, DiffSide{Name: dir}, fileSide(packed(t, PackOptions{FS: opened}, ".")), DiffOptions{})
}

func TestPackFromFilesThatCannotSeek(t *testing.T) {
	tree := files{"d/": "", "d/large": prose(2<<20 + 17), "empty": ""}
	first := packed(t, PackOptions{To: Zip, Compression: uncompressed}, tree.Build(t))
	opened, err := zip.NewReader(bytes.NewReader(first), int64(len(first)))
	check.Must(t, err)
	second := packed(t, PackOptions{FS: opened, Compression: uncompressed, Jobs: 4}, ".")
	filetree.Same(t, unpackedTree(t, asFile(second), UnpackOptions{}), tree)
}

func TestPackFromAnFSNoticesAnErrorAtTheEndOfAFile(t *testing.T) {
	first := packed(t, PackOptions{To: Zip, Compression: uncompressed}, files{"f": "some text"}.Build(t))
	damaged := bytes.Replace(first, []byte("some text"), []byte("same text"), 1)
	opened, err := zip.NewReader(bytes.NewReader(damaged), int64(len(damaged)))
	check.Must(t, err)
	_, w := packedWithWarnings(t, PackOptions{FS: opened}, ".")
	w.want(t, zip.ErrChecksum, "f: left out")
}

func TestPackFromAnEmbedFS(t *testing.T) {
	const name = "pack_fs_test.go"
	want := string(filetree.ReadFile(t, name))
	t.Chdir(t.TempDir())
	for _, source := range []string{".", name} {
		archive := packed(t, PackOptions{FS: embedded}, source)
		filetree.Same(t, unpackedTree(t, asFile(archive), UnpackOptions{}), files{name: want})
	}
}

func TestPackFromAMapFS(t *testing.T) {
	fsys := fstest.MapFS{
		"top/.gitignore": {Data: []byte("*.o")}, "top/a.o": {}, "top/d/f": {Data: []byte("text")}, "top/link": mapLink("d"),
		"other": {Mode: 0o600},
	}
	for name, c := range map[string]struct {
		opts    PackOptions
		sources []string
		want    []string
	}{
		"one folder": {PackOptions{}, []string{"top/"}, []string{".gitignore", "a.o", "d/", "d/f", "link"}},
		"several":    {PackOptions{}, []string{"top/d", "other", "top/link"}, []string{"d/", "d/f", "link", "other"}},
		"excluded":   {PackOptions{Exclude: []string{"top/d", ".*"}, GitIgnore: true}, []string{"top"}, []string{"link"}},
		"listed": {
			PackOptions{Files: []string{"./d/f"}, KeepRoot: true}, []string{"top"}, []string{"top/", "top/d/", "top/d/f"},
		},
		"followed": {
			PackOptions{FollowSymlinks: true, Exclude: []string{"*.*"}}, []string{"top"},
			[]string{"d/", "d/f", "link/", "link/f"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.opts.FS = fsys
			check.Strings(t, packedPaths(t, c.opts, c.sources...), c.want...)
		})
	}

	modes := map[string]fs.FileMode{"top/d": 0o755, "top/d/f": 0o644, "other": 0o600}
	for _, e := range entriesOf(t, asFile(packed(t, PackOptions{FS: fsys}, ".")), ListOptions{}) {
		if want, ok := modes[e.Path]; ok && e.Mode != want || e.ModTime.Unix() != 0 {
			t.Errorf("%s has the mode %v and the time %v", e.Path, e.Mode, e.ModTime)
		}
	}
	_, err := Pack(t.Context(), new(bytes.Buffer), []string{"pack.go"}, PackOptions{FS: fsys})
	check.Error(t, err, fs.ErrNotExist, "pack.go")
}

func TestPackFromAnFSLeavesOutLoops(t *testing.T) {
	fsys := fstest.MapFS{"d/self": mapLink("self"), "d/up": mapLink("..")}
	_, w := packedWithWarnings(t, PackOptions{FS: fsys, FollowSymlinks: true}, ".")
	w.want(t, ErrLeftOut, "d/self: left out: too many levels", "d/up: left out: it leads back")
}

func TestUpdateFromAnFSWithoutTimesSeesNewContent(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.harc")
	for _, content := range []string{"old", "new"} {
		var opts EditOptions
		opts.FS = fstest.MapFS{"f": {Data: []byte(content)}}
		_, err := Update(t.Context(), path, []string{"."}, opts)
		check.Must(t, err)
		filetree.Same(t, unpackedTree(t, openFile(t, path), UnpackOptions{}), files{"f": content})
	}
}
