package filetree

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"harc/internal/testkit/check"
)

// Read returns the tree in the folder root, with hard links as plain files. If root is absent, the tree is empty.
func Read(t testing.TB, root string) Files {
	t.Helper()
	return describeAll(t, root, contentOf)
}

// Snapshot returns all that an exact restore must keep. For each path, and for root as "./", it gives the
// mode, the time, the number of names and a hash of the content, separated by spaces.
func Snapshot(t testing.TB, root string) Files {
	t.Helper()
	info, err := os.Lstat(root)
	check.Must(t, err)
	tree := describeAll(t, root, stateOf)
	tree["./"] = stateOf(t, root, info)
	return tree
}

// ReadFile returns the content of one file.
func ReadFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check.Must(t, err)
	return data
}

func describeAll(t testing.TB, root string, describe func(testing.TB, string, fs.FileInfo) string) Files {
	t.Helper()
	tree := Files{}
	if _, err := os.Lstat(root); errors.Is(err, fs.ErrNotExist) {
		return tree
	}
	check.Must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err != nil || path == root {
			return err
		}
		name, err := filepath.Rel(root, path)
		if err != nil {
			return err
		}
		name = filepath.ToSlash(name)
		if info.IsDir() {
			name += "/"
		}
		tree[name] = describe(t, path, info)
		return nil
	}))
	return tree
}

func contentOf(t testing.TB, path string, info fs.FileInfo) string {
	switch {
	case info.Mode().IsRegular():
		return string(ReadFile(t, path))
	case info.Mode().Type() == fs.ModeSymlink:
		target, err := os.Readlink(path)
		check.Must(t, err)
		return symlinkPrefix + target
	}
	return ""
}

func stateOf(t testing.TB, path string, info fs.FileInfo) string {
	names := uint64(1)
	if info.Mode().IsRegular() {
		names = linkCount(t, path, info)
	}
	modTime := info.ModTime().UTC().Format(time.RFC3339Nano)
	hash := sha256.Sum256([]byte(contentOf(t, path, info)))
	return fmt.Sprintf("%v %s %d %.8x", info.Mode(), modTime, names, hash)
}
