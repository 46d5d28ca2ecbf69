package view_test

import (
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/view"
	"harc/format"
	"harc/internal/testkit/check"
)

var (
	file     = entrytest.File
	folder   = entrytest.Folder
	symlink  = entrytest.Symlink
	hardlink = entrytest.Hardlink
)

func describe(e entry.Listed) any { return e.Path }

func viewOf(t *testing.T, entries ...[]entry.Piece) *view.FS {
	t.Helper()
	fsys, err := view.New(t.Context(), hold.List(entries).Scan, view.Options{Spill: entrytest.Spill, Describe: describe})
	check.Must(t, err)
	return fsys
}

func holds(t *testing.T, fsys fs.FS, path, want string) {
	t.Helper()
	got, err := fs.ReadFile(fsys, path)
	check.Must(t, err)
	if string(got) != want {
		t.Errorf("%s holds %.40q (%d bytes), want %.40q (%d bytes)", path, got, len(got), want, len(want))
	}
}

func TestTheViewPassesTheStandardTest(t *testing.T) {
	fsys := viewOf(t, folder("."), file("z", "last"), entrytest.CutFile("d/implied/a", "12345", 2), folder("d"),
		file("empty", ""), hardlink("hard", "d/implied/a"), symlink("soft", "z"))
	check.Must(t, fstest.TestFS(fsys, "z", "d/implied/a", "empty", "hard", "soft"))
	holds(t, fsys, "hard", "12345")
	for path, want := range map[string]string{
		".":         "drwxr-xr-x 0 2001",
		"d":         "drwxr-xr-x 0 2001",
		"d/implied": "drwxr-xr-x 0 1",
		"hard":      "-rwxr-xr-x 5 2001",
		"soft":      "Lrwxr-xr-x 0 2001",
	} {
		info, err := fsys.Lstat(path)
		check.Must(t, err)
		check.Strings(t, []string{fmt.Sprint(info.Mode(), info.Size(), info.ModTime().Year()), info.Sys().(string)}, want, path)
	}
}

func TestSymlinksAreFollowedOnlyInside(t *testing.T) {
	fsys := viewOf(t, file("d/a", "1"), symlink("d/up", "..//./d/"), symlink("link", "d/up/a"), symlink("loop", "loop"),
		symlink("absolute", "/d/a"), symlink("outside", "../d/a"), symlink("slash", "d/a/"))
	holds(t, fsys, "link", "1")
	holds(t, fsys, "d/up/up/a", "1")
	followed, err := fsys.Stat("link")
	check.Must(t, err)
	original, err := fsys.Lstat("d/up/a")
	check.Must(t, err)
	direct, err := fsys.Stat("d/a")
	check.Must(t, err)
	target, err := fsys.ReadLink("d/up/up")
	check.Must(t, err)
	check.Strings(t, []string{followed.Name(), original.Name(), direct.Name(), target}, "link", "a", "a", "..//./d/")

	for path, want := range map[string]error{
		"loop": view.ErrLinkLoop, "absolute": fs.ErrNotExist, "outside": fs.ErrNotExist, "slash": fs.ErrNotExist,
		"d/a/b": fs.ErrNotExist, "d/../link": fs.ErrInvalid,
	} {
		_, err := fsys.Stat(path)
		check.Error(t, err, want, "stat "+path)
	}
}

func TestAPathMayLeadThroughFortySymlinks(t *testing.T) {
	fsys := viewOf(t, file("a", "1"), symlink("s", "."))
	holds(t, fsys, strings.Repeat("s/", 40)+"a", "1")
	_, err := fsys.Open(strings.Repeat("s/", 41) + "a")
	check.Error(t, err, view.ErrLinkLoop, "")
}

func TestMisuseIsAnError(t *testing.T) {
	fsys := viewOf(t, file("a", "1"))
	_, err := fsys.ReadLink("a")
	check.Error(t, err, fs.ErrInvalid, "readlink a")
	_, err = fsys.ReadDir("a")
	check.ErrorText(t, err, "readdir a: not a directory")
	_, err = fsys.ReadDir("b")
	check.Error(t, err, fs.ErrNotExist, "readdir b")
	_, err = fsys.ReadLink("b")
	check.Error(t, err, fs.ErrNotExist, "readlink b")
	_, err = fs.ReadFile(fsys, ".")
	check.Error(t, err, view.ErrIsFolder, "read .")

	closed := func(path string) fs.File {
		f, err := fsys.Open(path)
		check.Must(t, err)
		check.Must(t, f.Close())
		check.Error(t, f.Close(), fs.ErrClosed, "close "+path)
		return f
	}
	_, err = io.ReadAll(closed("a"))
	check.Error(t, err, fs.ErrClosed, "read a")
	_, err = closed(".").(fs.ReadDirFile).ReadDir(1)
	check.Error(t, err, fs.ErrClosed, "readdir .")
}

func TestASourceThatFailsGivesNoView(t *testing.T) {
	source := entrytest.Archive{Failure: format.ErrTruncated}
	_, err := view.New(t.Context(), source.Scan, view.Options{Spill: entrytest.Spill, Describe: describe})
	check.Error(t, err, format.ErrTruncated, "")
}

func TestAnEntryWithoutContentNeverReadsAsEmpty(t *testing.T) {
	lost := func(pieces []entry.Piece) []entry.Piece {
		pieces[0].Err = problem.LeftOut(pieces[0].Path, problem.ErrLostTarget)
		return pieces
	}
	inSection := lost(file("in section", "1"))
	inSection[0].Footprint = 1
	fsys := viewOf(t, lost(file("empty", "")), lost(file("sized", "1")), inSection, lost(hardlink("orphan", "absent")),
		hardlink("link", "empty"))
	for _, path := range []string{"empty", "sized", "in section", "orphan", "link"} {
		_, err := fs.ReadFile(fsys, path)
		check.Error(t, err, problem.ErrLeftOut, path)
	}
}

func TestACountOfZeroReadsAWholeFolder(t *testing.T) {
	f, err := viewOf(t, file("a", ""), file("b", "")).Open(".")
	check.Must(t, err)
	entries, err := f.(fs.ReadDirFile).ReadDir(0)
	if len(entries) != 2 || err != nil {
		t.Errorf("got %v and %v", entries, err)
	}
}
