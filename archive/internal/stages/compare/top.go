package compare

import (
	"os"
	"path/filepath"
	"strings"

	"harc/format"
	"harc/internal/disk"
)

// A top is the folder in which the archive's entries are looked for.
type top struct {
	path string // Options.Path, or the folder that holds it if it is no folder
	dir  disk.Dir
	// Just one of these is set. name is the folder's own, and only is that of the one file in it that counts.
	name, only string
	// prefix is name if the archive has that in front of its paths. It is settled by the first entry.
	prefix string
}

func openTop(system disk.System, path string) (*top, error) {
	t, err := findTop(path)
	if err != nil {
		return nil, err
	}
	t.dir, err = system.OpenDir(t.path)
	return t, err
}

func findTop(path string) (*top, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		absolute, err := disk.Abs(path)
		return &top{path: path, name: filepath.Base(absolute)}, err
	}
	if _, err := os.Lstat(path); err != nil {
		return nil, err
	}
	folder, name := filepath.Split(path)
	return &top{path: folder + ".", only: name}, nil
}

// seemsStoredIn guesses from its first entry whether an archive has the folder's own name in front.
func (t *top) seemsStoredIn(first *format.Entry) bool {
	firstName, _, goesDeeper := strings.Cut(first.Path, "/")
	isFolder := goesDeeper || first.Type == format.Folder
	if firstName != t.name || !isFolder {
		return false
	}
	inner, err := t.dir.Lookup(t.name, false)
	if err != nil {
		return true
	}
	// The folder holds something of its own name. The entry stands for that only if the times say so.
	outer, _ := t.dir.Stat() // If this fails, its time matches nothing.
	return outer.ModTime.Equal(first.ModTime) || !inner.ModTime.Equal(first.ModTime)
}

// pathOf returns an entry's path in the folder, or "" for the folder itself.
func (t *top) pathOf(stored string) string {
	switch {
	case stored == format.Root || stored == t.prefix:
		return ""
	case t.prefix != "":
		return strings.TrimPrefix(stored, t.prefix+"/")
	}
	return stored
}

// hides reports whether a path is beside the one file that is being compared.
func (t *top) hides(path string) bool { return t.only != "" && path != t.only }
