package archive

import (
	"bytes"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/rartest"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tool"
)

// servesAll lists, reads and unpacks one open archive.
func servesAll(t *testing.T, fsys *FS, want files) {
	t.Helper()
	entries, err := fsys.List(t.Context(), only("d/*"))
	if err != nil || len(entries) != 1 || entries[0].Path != "d/b" {
		t.Errorf("listed %v, %v", entries, err)
	}
	for range 2 {
		for path, content := range want.WithoutFolders() {
			if got, err := fs.ReadFile(fsys, path); err != nil || string(got) != content {
				t.Errorf("%s: got %d bytes, %v", path, len(got), err)
			}
		}
		out := filetree.TempDir(t)
		_, err = fsys.Unpack(t.Context(), out, UnpackOptions{})
		check.Must(t, err)
		filetree.Same(t, filetree.Read(t, out).WithoutFolders(), want.WithoutFolders())
	}
	check.Must(t, fsys.Close())
	_, err = fs.ReadFile(fsys, "a")
	check.Error(t, err, fs.ErrClosed, "")
	_, err = fsys.List(t.Context(), Selection{})
	check.Error(t, err, fs.ErrClosed, "")
}

func TestAnOpenArchiveOfAnyFormatIsListedReadAndUnpacked(t *testing.T) {
	t.Parallel()
	tree := files{"a": prose(3000), "d/b": prose(2<<20 + 1), "empty": ""}
	src := tree.Build(t)
	solidRAR := rartest.Archive{Version: rartest.RAR5, Solid: true}
	for _, path := range tree.Paths() {
		solidRAR.Entries = append(solidRAR.Entries, rartest.Entry{Name: path, Content: tree[path], Compress: path != "empty"})
	}
	archives := map[Container][]byte{"rar": solidRAR.Bytes()}
	for _, to := range []Container{Harc, Zip, "tar", "tar.zst"} {
		archives[to] = packed(t, PackOptions{To: to}, src)
	}
	for name, archive := range archives {
		t.Run(string(name), func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				fsys, err := OpenReader(t.Context(), open(archive), OpenOptions{})
				check.Must(t, err)
				servesAll(t, fsys, tree)
			})
		})
	}
}

func TestAnOpenArchiveAsksForItsPasswordOnce(t *testing.T) {
	t.Parallel()
	tree := files{"a": prose(3000), "d/b": prose(5000)}
	src := tree.Build(t)
	for _, name := range []string{"locked.7z", "locked.zip"} {
		path := filepath.Join(t.TempDir(), name)
		tool.Run(t, src, "7zz", "a", "-psecret", path, ".")
		asked := 0
		keys := Keys{Passphrase: func() (string, error) {
			asked++
			return "secret", nil
		}}
		fsys, err := OpenReader(t.Context(), openFile(t, path), OpenOptions{Keys: keys})
		check.Must(t, err)
		askedAtFirst := asked
		servesAll(t, fsys, tree)
		if askedAtFirst != 1 || asked != 1 {
			t.Errorf("%s: asked %d times to open it, and %d in all", name, askedAtFirst, asked)
		}
	}
}

func TestALargeFileInAZipIsDecodedOnlyWhenReadAndNeverServedDamaged(t *testing.T) {
	t.Parallel()
	large := strings.Repeat("0123456789", 900_000)
	archive := packed(t, PackOptions{To: Zip, Compression: uncompressed}, files{"bad": large, "good": large}.Build(t))
	archive[len(large)/2]++
	metered := &meteredArchive{Reader: bytes.NewReader(archive)}
	fsys, err := Open(metered, metered.Size())
	check.Must(t, err)
	if read := metered.read.Load(); read > 1<<20 {
		t.Errorf("opening took %d bytes", read)
	}
	file, err := fsys.Open("bad")
	check.Must(t, err)
	_, err = file.Read(make([]byte, 1))
	check.Error(t, err, format.ErrDamaged, "bad")
	if got, err := fs.ReadFile(fsys, "good"); err != nil || string(got) != large {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	check.Must(t, fsys.Close())
}

func TestASingleCompressedFileOpensAsAFolderWithThatFile(t *testing.T) {
	t.Parallel()
	text := prose(3 << 20)
	dir := files{"notes.txt.gz": string(sample.Gzip([]byte(text)))}.Build(t)
	fsys, err := OpenReader(t.Context(), openFile(t, filepath.Join(dir, "notes.txt.gz")), OpenOptions{})
	check.Must(t, err)
	if got, err := fs.ReadFile(fsys, "notes.txt"); err != nil || string(got) != text {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	check.Must(t, fsys.Close())
}

func TestAnOpen7zServesTheNeighboursOfADamagedFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "a.7z")
	tool.Run(t, files{"bad": "find this", "good": "fine"}.Build(t), "7zz", "a", "-m0=Copy", path, ".")
	damaged := bytes.Replace(filetree.ReadFile(t, path), []byte("find"), []byte("lose"), 1)
	fsys, err := Open(bytes.NewReader(damaged), int64(len(damaged)))
	check.Must(t, err)
	good, err := fs.ReadFile(fsys, "good")
	check.Must(t, err)
	check.Strings(t, []string{string(good)}, "fine")
	_, err = fs.ReadFile(fsys, "bad")
	check.Error(t, err, format.ErrDamaged, "bad")
	check.Must(t, fsys.Close())
}

// An unsteadyArchive fails while it is down, as one on a network does.
type unsteadyArchive struct {
	*bytes.Reader
	isDown atomic.Bool
}

func (u *unsteadyArchive) ReadAt(buf []byte, offset int64) (int, error) {
	if u.isDown.Load() {
		return 0, io.ErrClosedPipe
	}
	return u.Reader.ReadAt(buf, offset)
}

func TestAnOpenArchiveIsReadAgainOnceItsInputIsBack(t *testing.T) {
	t.Parallel()
	tree := files{"large": strings.Repeat("0123456789", 900_000), "small": prose(3000)}
	src := tree.Build(t)
	sevenZip := filepath.Join(t.TempDir(), "a.7z")
	tool.Run(t, src, "7zz", "a", "-mx1", sevenZip, ".")
	solidRAR := rartest.Archive{Version: rartest.RAR5, Solid: true}
	for _, path := range tree.Paths() {
		solidRAR.Entries = append(solidRAR.Entries, rartest.Entry{Name: path, Content: tree[path], Compress: true})
	}
	for name, archive := range map[string][]byte{
		"harc": packed(t, PackOptions{}, src), "zip": packed(t, PackOptions{To: Zip}, src),
		"7z": filetree.ReadFile(t, sevenZip), "rar": solidRAR.Bytes(),
	} {
		t.Run(name, func(t *testing.T) {
			unsteady := &unsteadyArchive{Reader: bytes.NewReader(archive)}
			fsys, err := Open(unsteady, unsteady.Size())
			check.Must(t, err)
			unsteady.isDown.Store(true)
			for path := range tree {
				_, err := fs.ReadFile(fsys, path)
				check.Error(t, err, io.ErrClosedPipe, "")
			}
			unsteady.isDown.Store(false)
			for path, want := range tree {
				if got, err := fs.ReadFile(fsys, path); err != nil || string(got) != want {
					t.Errorf("%s: got %d bytes, %v", path, len(got), err)
				}
			}
			check.Must(t, fsys.Close())
		})
	}
}
