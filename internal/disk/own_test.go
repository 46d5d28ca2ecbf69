package disk

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"harc/internal/testkit/check"
)

func openFile(t *testing.T, path string) *os.File {
	t.Helper()
	file, err := os.Open(path)
	check.Must(t, err)
	t.Cleanup(func() { _ = file.Close() }) // only read
	return file
}

// included returns the names in dir that own includes.
func included(t *testing.T, dir Dir, own OwnFiles) (names []string) {
	for _, name := range listed(t, dir) {
		if own.Include(name, lookup(t, dir, name).ID) {
			names = append(names, name)
		}
	}
	return names
}

func TestOwnFilesAreKnownByNameAndID(t *testing.T) {
	dir, root := tempDir(t, "a", "b")
	check.Must(t, dir.Link("hard", dir, "a"))
	symlink(t, dir, "soft", "a")
	check.Strings(t, included(t, dir, OwnPath(filepath.Join(root, "soft"))), "a")
	check.Strings(t, included(t, dir, OwnStream(openFile(t, filepath.Join(root, "a")))), "a", "hard")

	namesakes, _ := tempDir(t, "a")
	check.Strings(t, included(t, namesakes, OwnPath(filepath.Join(root, "a"))))
	for i, own := range []OwnFiles{
		OwnPath(filepath.Join(root, "absent")), OwnPath(filepath.Join(root, "..")), OwnStream(nil), OwnStream(openFile(t, root)),
	} {
		if own != nil {
			t.Errorf("call %d: got %v", i, own)
		}
	}
}

func TestWithoutIDsTheNameDecides(t *testing.T) {
	stream, err := fstest.MapFS{"a": {}}.Open("a")
	check.Must(t, err)
	own := OwnStream(stream)
	if !own.Include("a", ID{}) || own.Include("b", ID{}) || (OwnFiles{{}}).Include("b", ID{}) {
		t.Errorf("got %v", own)
	}
}

func TestPathsAreComparedByWhatTheyLeadTo(t *testing.T) {
	dir, root := tempDir(t, "a", "b")
	symlink(t, dir, "link", "a")
	symlink(t, dir, "dangling", "absent")
	t.Chdir(root)
	a := openFile(t, "a")
	for path, same := range map[string]bool{"a": true, "link": true, "b": false, "absent": false} {
		if SameFile("a", path) != same || SameFile(path, "a") != same || IsAt(a, path) != same {
			t.Errorf("%s is compared wrongly", path)
		}
	}
	if IsAt(strings.NewReader("a"), "a") {
		t.Error("a string is at a path")
	}
	if !Exists("dangling") || Exists("absent") {
		t.Error("Exists is wrong")
	}
	if !IsDevice(".") || IsDevice("link") || IsDevice("absent") {
		t.Error("IsDevice is wrong")
	}
}
