//go:build unix

package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
)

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
	if sum, err := Pack(t.Context(), &archive, []string{src}, opts); !errors.Is(err, ErrIncomplete) || sum.Warnings != len(w) {
		t.Fatalf("got %+v, %v and the warnings %v", sum, err, w)
	}
	_, err := Test(t.Context(), asFile(archive.Bytes()), TestOptions{})
	check.Must(t, err)
	return archive.Bytes(), w
}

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

func TestSpecialFilesAreLeftOutWithoutAHang(t *testing.T) {
	t.Chdir(files{"kept": "x"}.Build(t))
	check.Must(t, unix.Mkfifo("fifo", 0o644))
	socket, err := net.Listen("unix", "socket")
	check.Must(t, err)
	defer func() { check.Must(t, socket.Close()) }()
	check.Must(t, os.Symlink(os.DevNull, "device"))
	archive, w := packedWithWarnings(t, PackOptions{FollowSymlinks: true}, ".")
	w.want(t, ErrLeftOut, "device: left out: it is a device", "fifo: left out: it is a FIFO", "socket: left out: it is a socket")
	check.Strings(t, listed(t, asFile(archive), Selection{}), "kept")
}

func TestUnreadableThingsAreLeftOut(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	src := files{"a": "1", "closed/f": "2", "large": prose(1<<20 + 1), "secret": "3", "twin": "=> secret", "z": "4"}.Build(t)
	for _, name := range []string{"closed", "large", "secret"} {
		check.Must(t, os.Chmod(filepath.Join(src, name), 0))
	}
	for _, solid := range []bool{false, true} {
		archive, w := packedWithWarnings(t, PackOptions{Compression: Compression{Method: codec.Huffman, Solid: solid}}, src)
		w.want(t, ErrLeftOut, "closed: left out: permission", "large: left out: permission", "secret: left out: permission", "twin: left out")
		filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(archive), UnpackOptions{})), files{"a": "1", "z": "4"})
	}
	for _, name := range []string{"closed", "secret"} {
		_, err := Pack(t.Context(), io.Discard, []string{filepath.Join(src, name)}, PackOptions{})
		check.Error(t, err, fs.ErrPermission, name)
	}
}

func TestFollowSymlinks(t *testing.T) {
	src := files{"d/f": "x", "d/up": "-> ..", "gone": "-> nowhere", "outside": "-> ../elsewhere", "self": "-> self", "to-file": "-> d/f"}.Build(t)
	files{"g": "y"}.BuildIn(t, filepath.Join(src, "../elsewhere"))
	archive, w := packedWithWarnings(t, PackOptions{FollowSymlinks: true}, src)
	w.want(t, ErrLeftOut, "up: left out: it leads back", "gone", "self: left out: too many levels")
	filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(archive), UnpackOptions{})).WithoutFolders(), files{"d/f": "x", "outside/g": "y", "to-file": "x"})
}

func TestTheArchiveNeverPacksItself(t *testing.T) {
	src := files{"sub/f": "x"}.Build(t)
	target := filepath.Join(src, "sub/out.harc")
	verify := func(err error) {
		t.Helper()
		check.Must(t, err)
		archive, err := os.ReadFile(target)
		check.Must(t, err)
		check.Strings(t, listed(t, asFile(archive), Selection{}), "sub/", "sub/f")
	}
	for range 2 {
		_, err := PackFile(t.Context(), target, []string{src}, PackOptions{Force: true})
		verify(err)
	}
	redirected, err := os.Create(target)
	check.Must(t, err)
	_, err = Pack(t.Context(), redirected, []string{src}, PackOptions{})
	verify(errors.Join(err, redirected.Close()))

	if _, err := PackFile(t.Context(), target, []string{target}, PackOptions{Force: true}); err == nil {
		t.Error("a source was replaced by an archive without it")
	}
	precious := filepath.Join(src, "sub/f")
	if _, err := PackFile(t.Context(), precious, []string{precious, target}, PackOptions{Force: true}); err == nil {
		t.Error("one of several sources was replaced by an archive without it")
	}
	_, err = PackFile(t.Context(), target, []string{precious, target}, PackOptions{Force: true})
	check.Must(t, err)
}

func TestPackFileReplacesOnlyByForce(t *testing.T) {
	src, home := files{"f": "x"}.Build(t), files{"a.harc": "old", "null": "-> " + os.DevNull}.Build(t)
	target := filepath.Join(home, "a.harc")
	check.Must(t, os.Chmod(target, 0o600))
	_, err := PackFile(t.Context(), target, []string{src}, PackOptions{})
	check.Error(t, err, fs.ErrExist, "a.harc already exists")
	for _, name := range []string{"a.harc", "null"} {
		_, err = PackFile(t.Context(), filepath.Join(home, name), []string{src}, PackOptions{Force: true})
		check.Must(t, err)
	}
	filetree.Same(t, filetree.Read(t, home), files{"a.harc": string(packed(t, PackOptions{}, src)), "null": "-> " + os.DevNull})
	if info, err := os.Stat(target); err != nil || info.Mode() != 0o600 {
		t.Errorf("the private archive became %v, %v", info.Mode(), err)
	}
}

func TestExcludes(t *testing.T) {
	src := files{"a.log": "", "build/x": "", "cafe\u0301": "", "d/build": "", "d/e/b.log": "", "d/x[1]": ""}.Build(t)
	all := filetree.Read(t, src).WithoutFolders()
	for pattern, gone := range map[string]string{
		"*.log": "a.log d/e/b.log", "/*.log": "a.log", "./a.log": "a.log", "d/*.log": "", "d/**/*.log": "d/e/b.log",
		"build": "build/x d/build", "build/": "build/x", "d/e": "d/e/b.log", "caf\u00e9": "cafe\u0301", "caf?": "cafe\u0301",
		"x[1]": "d/x[1]", "{a,b}.log": "a.log d/e/b.log", ".*": "",
	} {
		want := all.WithoutFolders()
		for name := range strings.FieldsSeq(gone) {
			delete(want, name)
		}
		t.Run(pattern, func(t *testing.T) {
			patterns := []string{pattern}
			filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(packed(t, PackOptions{Exclude: patterns}, src)), UnpackOptions{})).WithoutFolders(), want)
			out := mustUnpack(t, asFile(packed(t, PackOptions{}, src)), UnpackOptions{Selection: Selection{Exclude: patterns}})
			filetree.Same(t, filetree.Read(t, out).WithoutFolders(), want)
		})
	}
	_, err := Pack(t.Context(), io.Discard, []string{src}, PackOptions{Exclude: []string{"[a"}})
	check.Error(t, err, path.ErrBadPattern, "[a")
}

func TestExcludesWithASlash(t *testing.T) {
	t.Chdir(files{"p/keys/id": "", "p/sub/keys/id": "", "q/q/f": "", "q/f": ""}.Build(t))
	absolute, err := filepath.Abs("p/keys")
	check.Must(t, err)
	for _, pattern := range []string{"/keys", "p/keys", "./p/keys/", absolute} {
		check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{pattern}}, "p/"), "sub/", "sub/keys/", "sub/keys/id")
	}
	check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{"q/f"}}, "q"), "f", "q/")
	check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{"keys/id"}}, "p"), "keys/", "sub/", "sub/keys/", "sub/keys/id")

	archive := packed(t, PackOptions{}, "p")
	check.Strings(t, listed(t, asFile(archive), Selection{Exclude: []string{"keys/id"}}), "keys/", "sub/", "sub/keys/")
	check.Strings(t, listed(t, asFile(archive), Selection{Exclude: []string{"./keys/id", "sub"}}), "keys/")
}

func TestFileLists(t *testing.T) {
	src := files{"a": "", "d/b": "", "d/c": "", "e/f/g": "", "link": "-> d", "cafe\u0301": ""}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{Files: []string{"caf\u00e9"}}, src), "cafe\u0301")
	check.Strings(t, packedPaths(t, PackOptions{Files: []string{"e/f/g", "./d/b", "e", "d/b", filepath.Join(src, "link")}}, src),
		"d/", "d/b", "e/", "e/f/", "e/f/g", "link")
	check.Strings(t, packedPaths(t, PackOptions{Files: []string{"link/c"}}, src), "link/", "link/c")
	check.Strings(t, packedPaths(t, PackOptions{Files: []string{}}, src))
	_, w := packedWithWarnings(t, PackOptions{Files: []string{"a/b", "d/gone", "link", "link/c"}}, src)
	w.want(t, ErrLeftOut, "a: left out: what is listed below", "d/gone: left out: no such file", "link: left out: what is listed below")
	if _, err := Pack(t.Context(), io.Discard, []string{src}, PackOptions{Files: []string{"../x"}}); err == nil {
		t.Error("a path outside the folder was accepted")
	}
}

func TestReproducibleArchivesDependOnContentAlone(t *testing.T) {
	zeros := make([]byte, 3<<20+9)
	copy(zeros[1<<20+5:], "data")
	one := files{"a": "x", "b": "x", "d/tool": "y", "l": "-> a", "zeros": string(zeros)}.Build(t)
	two := files{"a": "x", "b": "=> a", "d/tool": "y", "l": "-> a"}.Build(t)
	filetree.WriteSparse(t, filepath.Join(two, "zeros"), int64(len(zeros)), 1<<20+5)
	check.Must(t, errors.Join(os.Chmod(filepath.Join(one, "d/tool"), 0o755), os.Chmod(filepath.Join(two, "d/tool"), 0o700|fs.ModeSetuid),
		os.Chmod(filepath.Join(two, "a"), 0o600), os.Chmod(two, 0o700)))
	filetree.SetTime(t, filepath.Join(two, "d"), time.Unix(7, 7))

	for _, c := range everyCompression[:4] {
		opts := PackOptions{Compression: c, Reproducible: true, ModTime: time.Unix(1e9, 0)}
		archive := packed(t, opts, one)
		if !bytes.Equal(archive, packed(t, opts, two)) {
			t.Errorf("%v: the two checkouts give different archives", c)
		}
		out := mustUnpack(t, asFile(archive), UnpackOptions{})
		filetree.Same(t, filetree.Read(t, out), filetree.Read(t, one))
		if got := filetree.Snapshot(t, out); !strings.HasPrefix(got["d/tool"], "-rwxr-xr-x 2001-09-09T01:46:40Z") || !strings.HasPrefix(got["a"], "-rw-r--r-- ") {
			t.Errorf("got %v", got)
		}
		_, err := Test(t.Context(), asFile(archive), TestOptions{Against: two})
		check.Must(t, err)
	}
	_, err := Pack(t.Context(), io.Discard, []string{one}, PackOptions{Reproducible: true, Owner: true})
	check.Error(t, err, ErrOptions, "owners")
}

func TestCallbacksAndSummaries(t *testing.T) {
	src := everyKind.Build(t)
	const size = 3000 + 9000 + 70_000 + 2<<20 + 17
	var entries []string
	var done, total int64
	callbacks := Callbacks{
		OnEntry:    func(path string) { entries = append(entries, path) },
		OnProgress: func(d, all int64) { done, total = d, all },
	}
	var archive bytes.Buffer
	sum, err := Pack(t.Context(), &archive, []string{src}, PackOptions{Callbacks: callbacks})
	want := Summary{Entries: 10, Size: size, Stored: int64(archive.Len())}
	if err != nil || sum != want || done != size {
		t.Errorf("packing: got %+v, %v and progress %d; want %+v", sum, err, done, want)
	}
	check.Strings(t, entries, filetree.Read(t, src).Paths()...)
	sum, err = Unpack(t.Context(), asFile(archive.Bytes()), t.TempDir(), UnpackOptions{Callbacks: callbacks})
	if err != nil || sum != want || done != size || total != size {
		t.Errorf("unpacking: got %+v, %v and progress %d of %d; want %+v", sum, err, done, total, want)
	}
}
