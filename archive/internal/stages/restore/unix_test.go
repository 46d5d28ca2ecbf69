//go:build unix

package restore_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/restore"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/nobody"
)

func withMode(mode fs.FileMode, pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.Mode = mode })
}

func (u *unpacking) stat(path string) fs.FileInfo {
	u.t.Helper()
	info, err := os.Lstat(filepath.Join(u.path, path))
	check.Must(u.t, err)
	return info
}

func (u *unpacking) hasMode(path string, want fs.FileMode) {
	u.t.Helper()
	if got := u.stat(path).Mode() &^ fs.ModeType; got != want {
		u.t.Errorf("%s has the mode %v, want %v", path, got, want)
	}
}

func TestModesAndTimesAreSetEvenInsideClosedFolders(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	u := into(t, nil, restore.Options{Overwrite: true})
	for range 2 {
		u.must(withMode(0o750, folder(".")), withMode(0o500, folder("d")), withMode(0o440, file("d/a", "1")),
			withMode(0o640, large("d/large")), symlink("d/s", "a"), withMode(0, folder("shut")), folder("shut/inner"))
		u.hasMode("shut", 0)
		check.Must(t, os.Chmod(u.path+"/shut", 0o700))
	}
	for path, mode := range map[string]fs.FileMode{".": 0o750, "d": 0o500, "d/a": 0o440, "d/large": 0o640} {
		u.hasMode(path, mode)
	}
	for _, path := range []string{"d", "d/a", "d/large", "d/s", "shut/inner"} {
		if got := u.stat(path).ModTime(); !got.Equal(entrytest.Time) {
			t.Errorf("%s has the time %v", path, got)
		}
	}
}

func TestAFolderIsPrivateUntilItGetsItsMode(t *testing.T) {
	u := into(t, nil, restore.Options{})
	check.Must(t, u.trySource(func(ctx context.Context, to entry.Consumer) error {
		err := sourceOf(folder("."), folder("d"))(ctx, to)
		u.hasMode(".", 0o700)
		u.hasMode("d", 0o700)
		return err
	}))
	u.hasMode("d", 0o755)
}

func TestAnExistingFolderKeepsItsModeUnlessItIsOverwritten(t *testing.T) {
	for _, c := range []struct {
		overwrite, implied bool
		want               fs.FileMode
	}{{false, false, 0o710}, {true, true, 0o710}, {true, false, 0o755}} {
		u := into(t, files{"d/": ""}, restore.Options{Overwrite: c.overwrite})
		check.Must(t, errors.Join(os.Chmod(u.path, 0o710), os.Chmod(u.path+"/d", 0o710)))
		u.must(folder("."), with(folder("d"), func(p *entry.Piece) { p.Implied = c.implied }))
		u.hasMode(".", 0o710)
		u.hasMode("d", c.want)
	}
}

func TestSetIDBitsComeOnlyWithTheOwner(t *testing.T) {
	const mode = 0o755 | fs.ModeSetuid
	program := with(withMode(mode, file("a", "")), func(p *entry.Piece) {
		p.Owner = &format.Owner{UID: uint32(os.Getuid()), GID: uint32(os.Getgid())}
	})
	into(t, nil, restore.Options{}).must(program).hasMode("a", 0o755)
	into(t, nil, restore.Options{Owner: true}).must(program).hasMode("a", mode)
	into(t, nil, restore.Options{OwnerNames: true}).must(program).hasMode("a", mode)
}

func TestFoldersInASetGroupIDFolderKeepTheBit(t *testing.T) {
	for _, shared := range []string{".", "d"} {
		u := into(t, files{"d/": ""}, restore.Options{})
		check.Must(t, os.Chmod(filepath.Join(u.path, shared), 0o755|fs.ModeSetgid))
		u.must(folder(filepath.Join(shared, "x/y"))).hasMode(shared+"/x/y", 0o755|fs.ModeSetgid)
	}
}

func TestASymlinkInTheDestinationIsReplacedAndNotFollowed(t *testing.T) {
	u := into(t, files{"real/a": "old", "d": "-> real", "f": "-> real/a"}, restore.Options{Overwrite: true})
	u.must(file("d/a", "1"), file("f", "2")).gives(files{"real/": "", "real/a": "old", "d/": "", "d/a": "1", "f": "2"})
}

func TestWhatTheSystemRefusesCostsOnlyAWarning(t *testing.T) {
	long := strings.Repeat("n", 300)
	u := into(t, files{}, restore.Options{})
	u.must(file(long+"/a", ""), file(long, ""), hardlink("b", long), large(long+"1"), symlink(long+"2", "x"), file("c", "1"))
	u.gives(files{"c": "1"}, "/a: left out", "n: left out", "b: left out", "1: left out", "2: left out")

	u = into(t, nil, restore.Options{}).fail(faultfs.SetMeta, "", syscall.EPERM)
	u.must(folder("d"), file("a", "1")).gives(files{"d/": "", "a": "1"}, "a: ", "d: ")
}

func TestASymlinkThatCannotBeMadeStopsTheWork(t *testing.T) {
	u := into(t, nil, restore.Options{}).fail(faultfs.Symlink, "", syscall.EIO)
	check.Error(t, u.try(symlink("s", "a")), syscall.EIO, "s: ")
}

func TestAPathThatMatchedNothingDoesNotStopTheLastSteps(t *testing.T) {
	u := into(t, nil, restore.Options{})
	source := entrytest.Archive{Entries: [][]entry.Piece{symlink("s", "a")}, Failure: problem.ErrNoMatch}
	check.Error(t, u.trySource(source.Scan), problem.ErrNoMatch, "")
	u.gives(files{"s": "-> a"})
}

func TestSymlinksWaitOnlyWhileTheyTakeLittleMemory(t *testing.T) {
	heavy := with(symlink("heavy", "x"), func(p *entry.Piece) { p.Xattrs = []format.Xattr{{Value: strings.Repeat("x", 1<<20)}} })
	u := into(t, nil, restore.Options{}).must(symlink("early", "x"), file("a", ""), heavy, symlink("late", "x"), file("b", ""))
	check.Strings(t, u.done, "a", "early", "heavy", "b", "late")
}
