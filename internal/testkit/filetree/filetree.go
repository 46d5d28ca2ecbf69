// Package filetree builds trees of files for tests, reads them back and compares them.
package filetree

import (
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/system"
)

// Files describes a tree, by the content of each path. A path that ends in a slash is a folder. Content that
// starts with "-> " is a symlink's target, and with "=> " the path of the file that a hard link names.
type Files map[string]string

const (
	symlinkPrefix  = "-> "
	hardLinkPrefix = "=> "
)

// Build makes the tree in a new folder named "src", and returns the path of that.
func (f Files) Build(t testing.TB) string {
	t.Helper()
	return f.BuildIn(t, filepath.Join(TempDir(t), "src"))
}

// BuildIn makes the tree in root, which may exist, and returns root. It skips the test if the system cannot hold the tree.
func (f Files) BuildIn(t testing.TB, root string) string {
	t.Helper()
	check.Must(t, os.MkdirAll(root, 0o755))
	hardLinks := map[string]string{}
	for name, content := range f {
		system.NeedsPath(t, name)
		folder, _ := path.Split(name)
		check.Must(t, os.MkdirAll(filepath.Join(root, folder), 0o755))
		onDisk := filepath.Join(root, name)
		switch {
		case isFolder(name):
		case strings.HasPrefix(content, symlinkPrefix):
			system.NeedsSymlinks(t)
			check.Must(t, os.Symlink(strings.TrimPrefix(content, symlinkPrefix), onDisk))
		case strings.HasPrefix(content, hardLinkPrefix):
			hardLinks[onDisk] = filepath.Join(root, strings.TrimPrefix(content, hardLinkPrefix))
		default:
			check.Must(t, os.WriteFile(onDisk, []byte(content), 0o644))
		}
	}
	for link, target := range hardLinks {
		check.Must(t, os.Link(target, link))
	}
	return root
}

func isFolder(name string) bool { return strings.HasSuffix(name, "/") }

// Paths returns the paths in byte order.
func (f Files) Paths() []string { return slices.Sorted(maps.Keys(f)) }

// WithoutFolders returns a copy without the folders. It makes trees comparable whose folders are only implied.
func (f Files) WithoutFolders() Files {
	rest := maps.Clone(f)
	maps.DeleteFunc(rest, func(name, _ string) bool { return isFolder(name) })
	return rest
}

// AsPossible returns a copy without the symlinks if the system has none. It is for a test that is not about those.
func (f Files) AsPossible() Files {
	rest := maps.Clone(f)
	maps.DeleteFunc(rest, func(_, content string) bool {
		return strings.HasPrefix(content, symlinkPrefix) && !system.HasSymlinks()
	})
	return rest
}

// Without returns a copy without these paths.
func (f Files) Without(paths ...string) Files {
	rest := maps.Clone(f)
	for _, name := range paths {
		delete(rest, name)
	}
	return rest
}

// Same fails the test for each path at which the trees differ.
func Same(t testing.TB, got, want Files) {
	t.Helper()
	for _, name := range want.Paths() {
		content, present := got[name]
		if !present {
			t.Errorf("%q is missing; want %.60q", name, want[name])
		} else if content != want[name] {
			t.Errorf("%q: got %.60q (%d bytes), want %.60q (%d bytes)", name, content, len(content), want[name], len(want[name]))
		}
	}
	for _, name := range got.Without(want.Paths()...).Paths() {
		t.Errorf("%q is extra, with %.60q", name, got[name])
	}
}

// TempDir is t.TempDir for a tree that may have read-only folders, which that could not remove.
func TempDir(t testing.TB) string {
	dir := t.TempDir()
	t.Cleanup(func() {
		// Whatever fails here makes t.TempDir's own cleanup fail, and that reports it.
		_ = filepath.WalkDir(dir, func(name string, entry fs.DirEntry, _ error) error {
			if entry != nil && entry.IsDir() {
				_ = os.Chmod(name, 0o700)
			}
			return nil
		})
	})
	return dir
}
