package walk_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/walk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

type files = filetree.Files

// open returns a tree, and checks at the end of the test that it has left nothing open.
func open(t *testing.T, opts walk.Options, paths ...string) *walk.Tree {
	t.Helper()
	tree, err := tryOpen(t, opts, paths...)
	check.Must(t, err)
	return tree
}

func tryOpen(t *testing.T, opts walk.Options, paths ...string) (*walk.Tree, error) {
	system, ok := opts.System.(*faultfs.System)
	if !ok {
		system = new(faultfs.System)
	}
	t.Cleanup(func() {
		if count := system.StillOpen(); count != 0 {
			t.Errorf("%d files are still open", count)
		}
	})
	opts.System = system
	opts.Spill = entrytest.Spill
	return walk.Open(paths, opts)
}

// record scans a tree. The entries that are left out come among the warnings.
func record(t *testing.T, tree *walk.Tree, adjust ...func(*entry.Consumer)) *entrytest.Recorder {
	t.Helper()
	got := new(entrytest.Recorder)
	to := got.Consumer()
	to.Accept = func(first *entry.Piece) (bool, error) {
		if first.Err != nil {
			to.Report.Warn(first.Err)
		}
		return first.Err == nil, nil
	}
	for _, change := range adjust {
		change(&to)
	}
	check.Must(t, tree.Scan(t.Context(), to))
	return got
}

// lines returns the entries of a walk that must give no warning.
func lines(t *testing.T, opts walk.Options, paths ...string) []string {
	t.Helper()
	got := record(t, open(t, opts, paths...))
	check.Errors(t, got.Warnings, nil)
	return got.Lines
}

// failing returns a system on which one operation fails for one name, or for any if that is empty.
func failing(failingOp faultfs.Op, failingName string) *faultfs.System {
	return &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if op == failingOp && (failingName == "" || name == failingName) {
			return fs.ErrPermission
		}
		return nil
	}}
}

func TestEntriesComeInTheByteOrderOfTheirPaths(t *testing.T) {
	src := files{"a/x": "1", "a.txt": "2", "a0": "", "B/": ""}.Build(t)
	check.Strings(t, lines(t, walk.Options{}, src), "./", "B/", "a.txt: 2", "a/", "a/x: 1", "a0: ")
	check.Strings(t, lines(t, walk.Options{}, src+"/a0", src+"/a", src+"/a.txt"), "a.txt: 2", "a/", "a/x: 1", "a0: ")
}

func TestExcludes(t *testing.T) {
	src := files{"a.log": "", "d/a": "", "d/b": "", "e/d": ""}.Build(t)
	check.Strings(t, lines(t, walk.Options{Exclude: []string{"*.log", "d/"}}, src), "./", "e/", "e/d: ")
	check.Strings(t, lines(t, walk.Options{Exclude: []string{"*"}}, src), "./")
	check.Strings(t, lines(t, walk.Options{Exclude: []string{"/d/a", "/src/e", "a.*"}, KeepRoot: true}, src),
		"src/", "src/d/", "src/d/b: ")
	check.Strings(t, lines(t, walk.Options{Exclude: []string{"*.log"}}, src+"/a.log", src+"/e"), "e/", "e/d: ")

	got := record(t, open(t, walk.Options{Exclude: []string{"'*.log'"}}, src))
	check.Errors(t, got.Warnings, problem.ErrApproximated, "matched nothing")
}

func TestAnExclusionMayHaveTheSourceInFront(t *testing.T) {
	src := files{"a": "", "b": "", "c": ""}.Build(t)
	t.Chdir(filepath.Dir(src))
	opts := walk.Options{Exclude: []string{"./src/a", filepath.ToSlash(src) + "/b", "src"}}
	check.Strings(t, lines(t, opts, "src"), "./", "c: ")

	files{"src/a": ""}.BuildIn(t, src)
	check.Strings(t, lines(t, walk.Options{Exclude: []string{"src/a"}}, "src"), "./", "a: ", "b: ", "c: ", "src/")
}

func TestOnlyAValidTagMarksACache(t *testing.T) {
	const tag = "Signature: 8a477f597d28d172789f06886806bc55"
	wrong := tag[:len(tag)-1] + "x"
	src := files{"a/CACHEDIR.TAG": tag, "a/x": "", "b/CACHEDIR.TAG": wrong, "b/x": "", "c/CACHEDIR.TAG/": ""}.Build(t)
	check.Strings(t, lines(t, walk.Options{ExcludeCaches: true}, src),
		"./", "a/", "a/CACHEDIR.TAG: "+tag, "b/", "b/CACHEDIR.TAG: "+wrong, "b/x: ", "c/", "c/CACHEDIR.TAG/")
	check.Strings(t, lines(t, walk.Options{}, src+"/a"), "./", "CACHEDIR.TAG: "+tag, "x: ")
}

func TestWhatCannotBeReadIsLeftOut(t *testing.T) {
	src := files{"d/x": "1", "empty": "", "z": "2"}.Build(t)
	for _, c := range []struct {
		op   faultfs.Op
		name string
		want []string
	}{
		{faultfs.Lookup, "d", []string{"./", "empty: ", "z: 2"}},
		{faultfs.Sub, "d", []string{"./", "empty: ", "z: 2"}},
		{faultfs.Open, "empty", []string{"./", "d/", "d/x: 1", "z: 2"}},
		{faultfs.Read, "empty", []string{"./", "d/", "d/x: 1", "z: 2"}},
	} {
		got := record(t, open(t, walk.Options{System: failing(c.op, c.name)}, src))
		check.Strings(t, got.Lines, c.want...)
		check.Errors(t, got.Warnings, fs.ErrPermission, c.name+": left out")
	}
	opts := walk.Options{System: failing(faultfs.Lookup, "d"), Exclude: []string{"d/"}}
	check.Strings(t, lines(t, opts, src), "./", "empty: ", "z: 2")
}

func TestOnlyASoleSourceThatCannotBeListedIsAnError(t *testing.T) {
	src := files{"a/": "", "b": "1"}.Build(t)
	opts := walk.Options{System: failing(faultfs.List, "")}
	check.Error(t, open(t, opts, src).Scan(t.Context(), new(entrytest.Recorder).Consumer()), fs.ErrPermission, "src: ")
	got := record(t, open(t, opts, src+"/a", src+"/b"))
	check.Strings(t, got.Lines, "b: 1")
	check.Errors(t, got.Warnings, problem.ErrLeftOut, "a: ")
}

func TestASourceThatHasGoneIsAnError(t *testing.T) {
	src := files{}.Build(t)
	tree := open(t, walk.Options{}, src)
	check.Must(t, os.Remove(src))
	_, err := tree.Size(t.Context())
	check.Error(t, err, fs.ErrNotExist, "src: ")
}

func TestTheConsumerCanStopTheWalkAnywhere(t *testing.T) {
	tree := open(t, walk.Options{}, files{"d/x": "1", "z": ""}.Build(t))
	for _, path := range []string{".", "d", "d/x", "z"} {
		take := func(p *entry.Piece) error {
			if p.Path == path {
				return fs.ErrClosed
			}
			return nil
		}
		accept := func(p *entry.Piece) (bool, error) { return false, take(p) }
		check.Error(t, tree.Scan(t.Context(), entry.Consumer{Accept: entry.AcceptAll, Take: take}), fs.ErrClosed, "")
		check.Error(t, tree.Scan(t.Context(), entry.Consumer{Accept: accept}), fs.ErrClosed, "")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check.Error(t, tree.Scan(ctx, new(entrytest.Recorder).Consumer()), context.Canceled, "")
}

func TestFilesAreCutAndOpenedOnlyWhenLoaded(t *testing.T) {
	src := files{"a": "12345"}.Build(t)
	tree := open(t, walk.Options{}, src+"/a")
	got := record(t, tree, func(to *entry.Consumer) { to.PieceSize = 2 })
	check.Strings(t, got.Lines, "a: 12345")
	if len(got.Pieces) != 3 || got.Pieces[2].Offset != 4 || !got.Pieces[2].Last() {
		t.Errorf("got %+v", got.Pieces)
	}

	tree = open(t, walk.Options{System: failing(faultfs.Open, "")}, files{"a": "1", "empty": ""}.BuildIn(t, src))
	got = record(t, tree, func(to *entry.Consumer) { to.NoContent = true })
	check.Strings(t, got.Lines, "./", "a: ", "empty: ")
	check.Error(t, tree.Scan(t.Context(), got.Consumer()), problem.ErrLeftOut, "a: left out: permission denied")
}

func TestLoadingNoticesAFileThatHasChanged(t *testing.T) {
	then := time.Unix(1000, 0)
	for name, c := range map[string]struct {
		content string
		time    time.Time
	}{"shrunk": {"1", then}, "grown": {"123", then}, "touched": {"12", then.Add(time.Second)}} {
		src := files{name: "12"}.Build(t)
		filetree.SetTime(t, src+"/"+name, then)
		var got entrytest.Recorder
		to := got.Consumer()
		to.Accept = func(*entry.Piece) (bool, error) {
			files{name: c.content}.BuildIn(t, src)
			filetree.SetTime(t, src+"/"+name, c.time)
			return true, nil
		}
		check.Error(t, open(t, walk.Options{}, src+"/"+name).Scan(t.Context(), to), problem.ErrChanged, name)
		check.Strings(t, got.Lines, name+": "+c.content[:min(len(c.content), 2)])
	}
}

func TestAFileThatFailsWhileLoadedIsLeftOut(t *testing.T) {
	tree := open(t, walk.Options{System: failing(faultfs.Read, "a")}, files{"a": "1"}.Build(t))
	check.Error(t, tree.Scan(t.Context(), new(entrytest.Recorder).Consumer()), problem.ErrLeftOut, "permission denied")
}

func TestTheConsumerCanStopTheWalkAtWhatIsLeftOut(t *testing.T) {
	src := files{"d/x": "1"}.Build(t)
	for _, op := range []faultfs.Op{faultfs.Lookup, faultfs.Sub} {
		tree := open(t, walk.Options{System: failing(op, "d")}, src)
		check.Error(t, tree.Scan(t.Context(), new(entrytest.Recorder).Consumer()), fs.ErrPermission, "d: left out")
	}
}

func TestIgnoreFilesCountOnlyWhenAsked(t *testing.T) {
	opts := walk.Options{System: failing(faultfs.Open, ".gitignore"), Exclude: []string{".gitignore"}}
	check.Strings(t, lines(t, opts, files{".gitignore": "a", "a": ""}.Build(t)), "./", "a: ")
}

func TestAFileWhoseSourceHasGoneIsLeftOutWhenLoaded(t *testing.T) {
	system := new(faultfs.System)
	tree := open(t, walk.Options{System: system}, files{"a": "1"}.Build(t))
	to := new(entrytest.Recorder).Consumer()
	to.Accept = func(*entry.Piece) (bool, error) {
		system.Before = failing(faultfs.OpenDir, "").Before
		return true, nil
	}
	check.Error(t, tree.Scan(t.Context(), to), problem.ErrLeftOut, "a: left out: permission denied")
}
