package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func tempDir(t *testing.T) (Dir, string) {
	path := t.TempDir()
	dir, err := OS{}.OpenDir(path)
	must(t, err)
	t.Cleanup(func() { must(t, dir.Close()) })
	return dir, path
}

func TestNameRules(t *testing.T) {
	for name, refusedBy := range map[string]string{
		"plain.txt": "", "caf\u00e9": "", ".hidden": "", "auxiliary": "", "com10": "", "COM0": "", "console.log": "",
		"aux": "windows", "AUX.tar.gz": "windows", "nul .txt": "windows", "Com1": "windows", "lpt\u00b2.x": "windows", "conin$": "windows",
		"a:b": "windows", `a\b`: "windows", "a?": "windows", "tab\t": "windows", "dot.": "windows", "space ": "windows",
		"a\xff": "windows darwin",
	} {
		for _, goos := range []string{"linux", "darwin", "windows"} {
			if err := CheckName(goos, name); (err != nil) != strings.Contains(refusedBy, goos) {
				t.Errorf("%q on %s: got %v", name, goos, err)
			}
		}
	}
}

func TestCursorKeepsFewFoldersOpenAndRefusesLinks(t *testing.T) {
	root, path := tempDir(t)
	deep := strings.Repeat("d/", 3*Share(48)) + "end"
	must(t, errors.Join(os.MkdirAll(filepath.Join(path, deep), 0o755), os.Mkdir(filepath.Join(path, "dd"), 0o755), os.Symlink("d", filepath.Join(path, "link"))))
	cursor := NewCursor(root, false)
	defer cursor.Close()
	for i, folder := range []string{deep, "d/d", "dd", "d", "", deep} {
		dir, err := cursor.At(folder)
		must(t, err)
		mark := string(rune('A' + i))
		must(t, dir.Mkdir(mark, 0o755))
		if _, err := os.Stat(filepath.Join(path, folder, mark)); err != nil || len(cursor.open) > Share(48) {
			t.Errorf("at %q, with %d open: %v", folder, len(cursor.open), err)
		}
	}
	if _, err := cursor.At("link/d"); err == nil {
		t.Error("the cursor went through a symlink")
	}
}

func TestNothingIsReplacedUnasked(t *testing.T) {
	dir, path := tempDir(t)
	must(t, errors.Join(os.WriteFile(filepath.Join(path, "a"), []byte("a"), 0o644), dir.Symlink("dangling", "nowhere")))
	_, createErr := dir.Create("dangling", 0o644)
	for i, err := range []error{
		createErr, dir.Mkdir("dangling", 0o755), dir.Symlink("a", "x"), dir.Link("dangling", dir, "a"), dir.Rename("a", "dangling", false),
	} {
		if !errors.Is(err, fs.ErrExist) {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}

func TestMetadataIsSet(t *testing.T) {
	dir, _ := tempDir(t)
	meta := &Meta{Mode: 0o751, ModTime: time.Unix(1e9, 500)}
	file, err := dir.Create("f", 0o600)
	must(t, err)
	must(t, errors.Join(file.SetMeta(meta), file.Close(), dir.SetMeta(meta)))
	for _, name := range []string{"f", "."} {
		if info, err := dir.Lookup(name, false); err != nil || info.Mode.Perm() != meta.Mode || !info.ModTime.Equal(meta.ModTime) {
			t.Errorf("%s: got %+v, %v", name, info, err)
		}
	}
}
