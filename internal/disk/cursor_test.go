package disk

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"harc/internal/testkit/check"
)

// An endlessTree has a folder of every name but "absent". It records which are opened.
type endlessTree struct {
	opened []string
	open   int
}

type endlessDir struct {
	Dir
	tree   *endlessTree
	path   string
	closed bool
}

func (d *endlessDir) Sub(name string, _ bool) (Dir, error) {
	if d.closed {
		return nil, fs.ErrClosed
	}
	if name == "absent" {
		return nil, fs.ErrNotExist
	}
	path := Join(d.path, name)
	d.tree.opened = append(d.tree.opened, path)
	d.tree.open++
	return &endlessDir{tree: d.tree, path: path}, nil
}

func (d *endlessDir) Close() error {
	d.closed = true
	d.tree.open--
	return nil
}

func visit(t *testing.T, cursor *Cursor, paths ...string) {
	t.Helper()
	for _, path := range paths {
		dir, name, err := cursor.Parent(Join(path, "name"))
		check.Must(t, err)
		if got := dir.(*endlessDir); got.path != path || got.closed || name != "name" {
			t.Errorf("for %q, got %+v and the name %q", path, got, name)
		}
	}
}

func TestACursorOpensEachFolderOnce(t *testing.T) {
	var tree endlessTree
	cursor := NewCursor(&endlessDir{tree: &tree}, false)
	cursor.most = 10
	visit(t, cursor, "a/b/c", "a", "a/b/d", "ab", "", "x/b", "a/bb", "a/b/c", "a/b/c/e")
	check.Strings(t, tree.opened, "a", "a/b", "a/b/c", "a/b/d", "ab", "x", "x/b", "a/bb", "a/b/c/e")
	_, err := cursor.At("a/absent/b")
	check.Error(t, err, fs.ErrNotExist, "")
}

func TestACursorClosesTheFolderThatWasUsedLongestAgo(t *testing.T) {
	var tree endlessTree
	cursor := NewCursor(&endlessDir{tree: &tree}, false)
	cursor.most = 2
	visit(t, cursor, "a", "b", "a", "c", "a", "b")
	check.Strings(t, tree.opened, "a", "b", "c", "b")
}

func TestACursorKeepsFewFoldersOpen(t *testing.T) {
	var tree endlessTree
	cursor := NewCursor(&endlessDir{tree: &tree}, false)
	for range 2 {
		visit(t, cursor, strings.Repeat("d/", 200)+"end")
		open := tree.open
		cursor.Close()
		if open != Share(cursorFolders) || tree.open != 0 {
			t.Errorf("%d were open, and %d after closing", open, tree.open)
		}
	}
	if Share(1) != 1 || uint64(Share(1<<30)) > descriptorLimit()/64 {
		t.Errorf("the shares are %d and %d", Share(1), Share(1<<30))
	}
}

func TestACursorPassesThroughALinkOnlyIfItMay(t *testing.T) {
	root, _ := tempDir(t, "d/e/file")
	symlink(t, root, "link", "d")
	for _, follow := range []bool{false, true} {
		cursor := NewCursor(root, follow)
		if _, err := cursor.At("link/e"); (err == nil) != follow {
			t.Errorf("follow %v: got %v", follow, err)
		}
		cursor.Close()
	}
}

func TestJoinReversesSplit(t *testing.T) {
	for path, want := range map[string]string{"": "|", "a": "|a", "a/b/c": "a/b|c"} {
		folder, name := Split(path)
		check.Strings(t, []string{fmt.Sprint(folder, "|", name), Join(folder, name), Join(path, "")}, want, path, path)
	}
}
