package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/system"
)

func TestHowSourcesAreNamed(t *testing.T) {
	t.Chdir(files{"d/f": "1", "d.txt": "2", "e/d.txt": "3", "link": "-> d"}.Build(t))
	check.Strings(t, packedPaths(t, PackOptions{}, "d"), "f")
	check.Strings(t, packedPaths(t, PackOptions{}, "link"), "f")
	check.Strings(t, packedPaths(t, PackOptions{}, "e/d.txt"), "d.txt")
	check.Strings(t, packedPaths(t, PackOptions{KeepRoot: true}, "d/"), "d/", "d/f")
	check.Strings(t, packedPaths(t, PackOptions{KeepRoot: true, Exclude: []string{"d*", "e", "link"}}, "."), "src/")
	check.Strings(t, packedPaths(t, PackOptions{}, "link", "d", "d.txt"), "d.txt", "d/", "d/f", "link")

	_, err := Pack(t.Context(), io.Discard, []string{"d.txt", "e/d.txt"}, PackOptions{})
	check.Error(t, err, ErrOptions, "both be stored as d.txt")
	_, err = Pack(t.Context(), io.Discard, []string{"d", "gone"}, PackOptions{})
	check.Error(t, err, fs.ErrNotExist, "gone")
}

func TestDotDotFromALinkedFolderIsItsRealParent(t *testing.T) {
	root := files{"real/parent/inside/": "", "real/parent/a": "", "link": "-> real/parent/inside"}.Build(t)
	t.Chdir(root + "/link")
	check.Strings(t, packedPaths(t, PackOptions{KeepRoot: true}, ".."), "parent/", "parent/a", "parent/inside/")
}

func TestSpecialFilesAreLeftOutWithoutAHang(t *testing.T) {
	t.Chdir(files{"kept": "x"}.Build(t))
	system.NeedsUnix(t, "FIFOs")
	check.Must(t, filetree.MakeFIFO("fifo"))
	socket, err := net.Listen("unix", "socket")
	check.Must(t, err)
	defer func() { check.Must(t, socket.Close()) }()
	check.Must(t, os.Symlink(os.DevNull, "device"))
	archive, w := packedWithWarnings(t, PackOptions{FollowSymlinks: true}, ".")
	w.want(t, ErrLeftOut, "device: left out: it is a device", "fifo: left out: it is a FIFO", "socket: left out: it is a socket")
	check.Strings(t, listed(t, asFile(archive), Selection{}), "kept")
}

func TestUnreadableThingsAreLeftOut(t *testing.T) {
	t.Parallel()
	if nobody.Reran(t) {
		return
	}
	src := files{"a": "1", "closed/f": "2", "large": prose(1<<20 + 1), "secret": "3", "twin": "=> secret", "z": "4"}.Build(t)
	for _, name := range []string{"closed", "large", "secret"} {
		check.Must(t, os.Chmod(filepath.Join(src, name), 0))
	}
	for _, solid := range []bool{false, true} {
		archive, w := packedWithWarnings(t, PackOptions{Compression: Compression{Method: codec.Huffman, Solid: solid}}, src)
		w.want(t, ErrLeftOut,
			"closed: left out: permission", "large: left out: permission", "secret: left out: permission", "twin: left out")
		filetree.Same(t, unpackedTree(t, asFile(archive), UnpackOptions{}), files{"a": "1", "z": "4"})
	}
	for _, name := range []string{"closed", "secret"} {
		_, err := Pack(t.Context(), io.Discard, []string{filepath.Join(src, name)}, PackOptions{})
		check.Error(t, err, fs.ErrPermission, name)
	}
}

func TestFollowSymlinks(t *testing.T) {
	t.Parallel()
	src := files{
		"d/f": "x", "d/up": "-> ..", "gone": "-> nowhere", "outside": "-> ../elsewhere", "self": "-> self", "to-file": "-> d/f",
	}.Build(t)
	files{"g": "y"}.BuildIn(t, filepath.Join(src, "../elsewhere"))
	archive, w := packedWithWarnings(t, PackOptions{FollowSymlinks: true}, src)
	w.want(t, ErrLeftOut, "up: left out: it leads back", "gone", "self: left out: too many levels")
	got := unpackedTree(t, asFile(archive), UnpackOptions{})
	filetree.Same(t, got.WithoutFolders(), files{"d/f": "x", "outside/g": "y", "to-file": "x"})
}

func TestTheArchiveNeverPacksItself(t *testing.T) {
	t.Parallel()
	src := files{"sub/f": "x"}.Build(t)
	target := filepath.Join(src, "sub/out.harc")
	force := PackOptions{Force: true}
	for range 2 { // The second time, there is an earlier archive.
		_, err := PackFile(t.Context(), target, []string{src}, force)
		check.Must(t, err)
		check.Strings(t, listed(t, openFile(t, target), Selection{}), "sub/", "sub/f")
	}

	redirected, err := os.Create(target)
	check.Must(t, err)
	_, err = Pack(t.Context(), redirected, []string{src}, PackOptions{})
	check.Must(t, errors.Join(err, redirected.Close()))
	check.Strings(t, listed(t, openFile(t, target), Selection{}), "sub/", "sub/f")

	if _, err := PackFile(t.Context(), target, []string{target}, force); err == nil {
		t.Error("a source was replaced by an archive without it")
	}
	precious := filepath.Join(src, "sub/f")
	if _, err := PackFile(t.Context(), precious, []string{precious, target}, force); err == nil {
		t.Error("one of several sources was replaced by an archive without it")
	}
	_, err = PackFile(t.Context(), target, []string{precious, target}, force)
	check.Must(t, err)
}

func TestPackFileReplacesOnlyByForce(t *testing.T) {
	t.Parallel()
	src := files{"f": "x"}.Build(t)
	home := files{"a.harc": "old", "null": "-> " + os.DevNull}.Build(t)
	target := filepath.Join(home, "a.harc")
	check.Must(t, os.Chmod(target, 0o600))
	_, err := PackFile(t.Context(), target, []string{src}, PackOptions{})
	check.Error(t, err, fs.ErrExist, "a.harc already exists")

	for _, name := range []string{"a.harc", "null"} {
		_, err = PackFile(t.Context(), filepath.Join(home, name), []string{src}, PackOptions{Force: true})
		check.Must(t, err)
	}
	filetree.Same(t, filetree.Read(t, home), files{"a.harc": string(packed(t, PackOptions{}, src)), "null": "-> " + os.DevNull})
	info, err := os.Stat(target)
	check.Must(t, err)
	if info.Mode() != 0o600 {
		t.Errorf("the private archive became %v", info.Mode())
	}
}

func TestReproducibleArchivesDependOnContentAlone(t *testing.T) {
	t.Parallel()
	zeros := make([]byte, 3<<20+9)
	copy(zeros[1<<20+5:], "data")
	one := files{"a": "x", "b": "x", "d/tool": "y", "l": "-> a", "zeros": string(zeros)}.Build(t)
	check.Must(t, os.Chmod(one+"/d/tool", 0o755))

	two := files{"a": "x", "b": "=> a", "d/tool": "y", "l": "-> a"}.Build(t)
	filetree.WriteSparse(t, two+"/zeros", int64(len(zeros)), 1<<20+5)
	check.Must(t, os.Chmod(two+"/d/tool", 0o700|fs.ModeSetuid))
	check.Must(t, os.Chmod(two+"/a", 0o600))
	check.Must(t, os.Chmod(two, 0o700))
	filetree.SetTime(t, two+"/d", time.Unix(7, 7))

	for _, c := range everyCompression[:4] {
		opts := PackOptions{Compression: c, Reproducible: true, ModTime: time.Unix(1e9, 0)}
		archive := packed(t, opts, one)
		if !bytes.Equal(archive, packed(t, opts, two)) {
			t.Errorf("%v: the two checkouts give different archives", c)
		}
		out := mustUnpack(t, asFile(archive), UnpackOptions{})
		filetree.Same(t, filetree.Read(t, out), filetree.Read(t, one))
		got := filetree.Snapshot(t, out)
		if !strings.HasPrefix(got["d/tool"], "-rwxr-xr-x 2001-09-09T01:46:40Z") || !strings.HasPrefix(got["a"], "-rw-r--r-- ") {
			t.Errorf("got %v", got)
		}
		passesTest(t, asFile(archive), TestOptions{Against: two})
	}
	_, err := Pack(t.Context(), io.Discard, []string{one}, PackOptions{Reproducible: true, Owner: true})
	check.Error(t, err, ErrOptions, "owners")
}
