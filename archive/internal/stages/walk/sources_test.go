package walk_test

import (
	"io/fs"
	"path"
	"path/filepath"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/walk"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

func TestOnlyASoleFolderLosesItsName(t *testing.T) {
	t.Chdir(files{"d/x": "1"}.Build(t))
	check.Strings(t, lines(t, walk.Options{}, "d"), "./", "x: 1")
	check.Strings(t, lines(t, walk.Options{}, "d/x"), "x: 1")
	check.Strings(t, lines(t, walk.Options{KeepRoot: true}, "."), "src/", "src/d/", "src/d/x: 1")
}

func TestSourcesThatCannotBeStoredAreRefused(t *testing.T) {
	src := files{"a": "", "d/a": ""}.Build(t)
	t.Chdir(src)
	for text, c := range map[string]struct {
		opts  walk.Options
		paths []string
		kind  error
	}{
		"nothing to pack":           {walk.Options{}, nil, problem.ErrOptions},
		"would both be stored as a": {walk.Options{}, []string{"a", "d/a"}, problem.ErrOptions},
		"no name":                   {walk.Options{KeepRoot: true}, []string{"/"}, problem.ErrOptions},
		"one source folder":         {walk.Options{Files: []string{"a"}}, []string{"a"}, problem.ErrOptions},
		"to be relative to":         {walk.Options{Files: []string{"a"}}, []string{"d", "."}, problem.ErrOptions},
		"[":                         {walk.Options{Exclude: []string{"["}}, []string{"d"}, path.ErrBadPattern},
		"missing: ":                 {walk.Options{}, []string{"a", "missing"}, fs.ErrNotExist},
		"a: ":                       {walk.Options{System: failing(faultfs.Open, "a")}, []string{"a"}, fs.ErrPermission},
		"d: ":                       {walk.Options{System: failing(faultfs.OpenDir, "")}, []string{"d"}, fs.ErrPermission},
	} {
		_, err := tryOpen(t, c.opts, c.paths...)
		check.Error(t, err, c.kind, text)
	}
}

func TestTheArchiveItselfIsPassedOver(t *testing.T) {
	src := files{"a": "1", "out": "2"}.Build(t)
	tree := open(t, walk.Options{}, src)
	check.Must(t, tree.Into(disk.OwnPath(src+"/out"), nil))
	var met []string
	tree.OnOwn = func(shown, _ string) { met = append(met, shown) }
	check.Strings(t, record(t, tree).Lines, "./", "a: 1")
	check.Strings(t, met, filepath.Join(src, "out"))
}

func TestASourceIsReplacedOnlyIfItIsAnEarlierArchiveAmongOthers(t *testing.T) {
	t.Chdir(files{"archive": "1", "empty": "", "precious": "2"}.Build(t))
	into := func(out string, paths ...string) error {
		return open(t, walk.Options{}, paths...).Into(disk.OwnPath(out), func(name string) bool { return name == "archive" })
	}
	check.Must(t, into("archive", "archive", "precious"))
	check.Must(t, into("empty", "empty", "precious"))
	check.ErrorText(t, into("precious", "archive", "precious"), "precious: is both a source and the archive")
	check.ErrorText(t, into("archive", "archive"), "archive: is both a source and the archive")
}

func TestAListBringsItsPathsAndTheFoldersAboveThem(t *testing.T) {
	src := files{"a": "", "b": "", "d/x": "", "d/y": "", "d.txt": "", "e/x": "", "e/y": ""}.Build(t)
	listed := []string{"e/x", "", "./d/../d/y", filepath.Join(src, "a"), "e", "d.txt"}
	check.Strings(t, lines(t, walk.Options{Files: listed}, src), "./", "a: ", "d.txt: ", "d/", "d/y: ", "e/", "e/x: ", "e/y: ")
	check.Strings(t, lines(t, walk.Options{Files: []string{"x", "."}}, src+"/d"), "./", "x: ", "y: ")
	check.Strings(t, lines(t, walk.Options{Files: []string{}}, src), "./")

	_, err := tryOpen(t, walk.Options{Files: []string{"../a"}}, src+"/d")
	check.ErrorText(t, err, "is not a path inside")
}

func TestListedPathsThatAreNotThereAreLeftOut(t *testing.T) {
	src := files{"a": "", "b": ""}.Build(t)
	got := record(t, open(t, walk.Options{Files: []string{"a", "a/x", "b/x", "missing"}}, src))
	check.Strings(t, got.Lines, "./", "a: ")
	check.Errors(t, got.Warnings, problem.ErrLeftOut, "a: left out: what is listed below", "b: left out: what is", "missing: ")
}

func TestAListMayComposeAccentsEitherWay(t *testing.T) {
	src := files{"a\u00e9": "1", "be\u0301": "2"}.Build(t)
	if disk.Exists(src + "/b\u00e9") {
		t.Skip("this file system ignores how accents are composed")
	}
	check.Strings(t, lines(t, walk.Options{Files: []string{"ae\u0301", "b\u00e9"}}, src), "./", "a\u00e9: 1", "be\u0301: 2")
}
