package disk

import (
	"io/fs"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"harc/internal/testkit/check"
	"harc/internal/testkit/system"
)

func TestEachSystemRefusesItsOwnNames(t *testing.T) {
	for refusedBy, names := range map[string][]string{
		"": {"plain.txt", "caf\u00e9", ".hidden", "a b", "auxiliary", "com10", "COM0", "console.log"},
		"windows": {
			"aux", "AUX.tar.gz", "nul .txt", "Com1", "lpt\u00b2.x", "conin$", "a:b", `a\b`, "a?", "tab\t", "dot.", "space ",
		},
		"windows darwin": {"a\xff"},
	} {
		for _, name := range names {
			for _, goos := range []string{"linux", "darwin", "windows"} {
				if err := CheckName(goos, name); (err != nil) != strings.Contains(refusedBy, goos) {
					t.Errorf("%q on %s: got %v", name, goos, err)
				}
			}
			if err := (OS{}).CheckName(name); (err != nil) != strings.Contains(refusedBy, runtime.GOOS) {
				t.Errorf("%q here: got %v", name, err)
			}
		}
	}
}

// A foldingDir holds one file, and finds it by any name that folds alike.
type foldingDir struct {
	Dir
	fold                 func(string) string
	name                 string
	createErr, removeErr error
}

type closedFile struct{ File }

func (closedFile) Close() error { return nil }

func (d *foldingDir) Create(name string, _ fs.FileMode) (File, error) {
	d.name = name
	return closedFile{}, d.createErr
}

func (d *foldingDir) Lookup(name string, _ bool) (Info, error) {
	if d.fold(name) != d.fold(d.name) {
		return Info{}, fs.ErrNotExist
	}
	return Info{}, nil
}

func (d *foldingDir) Remove(name string) error {
	if name == d.name {
		d.name = ""
	}
	return d.removeErr
}

func TestFoldingFindsWhatAFolderIgnores(t *testing.T) {
	for _, c := range []struct {
		fold          func(string) string
		cases, accent bool
	}{
		{strings.ToLower, true, false},
		{norm.NFC.String, false, true},
		{func(name string) string { return strings.ToLower(norm.NFC.String(name)) }, true, true},
	} {
		dir := &foldingDir{fold: c.fold}
		fold, err := Folding(dir)
		check.Must(t, err)
		cases := fold("Xσ") == fold("xς")
		accent := fold("\u00f6") == fold("o\u0308")
		if cases != c.cases || accent != c.accent || dir.name != "" {
			t.Errorf("it ignores case: %v, accents: %v, and left %q", cases, accent, dir.name)
		}
	}
	for _, dir := range []*foldingDir{{fold: strings.Clone}, {fold: strings.ToLower, createErr: errBroken}} {
		if fold, err := Folding(dir); fold != nil || err != nil {
			t.Errorf("got a function or %v", err)
		}
	}
	_, err := Folding(&foldingDir{fold: strings.ToLower, removeErr: errBroken})
	check.Error(t, err, errBroken, "")
}

func TestDotDotLeadsAboveALinksTarget(t *testing.T) {
	dir, root := tempDir(t, "deep/target/file")
	symlink(t, dir, "link", "deep/target")
	root, err := filepath.EvalSymlinks(root)
	check.Must(t, err)
	t.Chdir(root)
	for _, c := range []struct{ base, path, want string }{
		{"", "link/x", "link/x"},
		{"", "link/..", "deep"},
		{"", "link/../../link/x", "link/x"},
		{"link", "../x", "deep/x"},
		{"link", "x", "link/x"},
		{"link", root + "/link/../x", "deep/x"},
	} {
		if got, err := AbsFrom(c.base, c.path); err != nil || got != filepath.Join(root, c.want) {
			t.Errorf("%+v: got %s and %v", c, got, err)
		}
	}
	_, err = Abs("absent/../x")
	check.Error(t, err, fs.ErrNotExist, "")
}

func TestAShownPathKeepsItsDotDots(t *testing.T) {
	system.NeedsUnix(t, ".. that depends on symlinks")
	for _, c := range []struct{ folder, rel, want string }{
		{"./a/", "b/c", "a/b/c"},
		{"a/../b/", "c/d", "a/../b/c/d"},
		{"a/../.", "", "a/.."},
	} {
		check.Strings(t, []string{filepath.ToSlash(Shown(c.folder, c.rel))}, c.want)
	}
}
