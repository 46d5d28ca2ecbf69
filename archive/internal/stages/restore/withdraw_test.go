//go:build unix

package restore_test

import (
	"context"
	"errors"
	"io/fs"
	"syscall"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/stages/restore"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

func TestAnyKindOfEntryReplacesAnyOther(t *testing.T) {
	kinds := map[string]struct {
		build func(path, other string) []entry.Piece
		want  files
	}{
		"file":      {func(path, _ string) []entry.Piece { return file(path, "2") }, files{"a": "2"}},
		"large":     {func(path, _ string) []entry.Piece { return large(path) }, files{"a": largeContent}},
		"folder":    {func(path, _ string) []entry.Piece { return folder(path) }, files{"a/": ""}},
		"symlink":   {func(path, _ string) []entry.Piece { return symlink(path, "other") }, files{"a": "-> other"}},
		"hard link": {hardlink, files{"a": "1"}},
	}
	for mode, c := range map[string]struct {
		opts     restore.Options
		existing files
		prefix   string
	}{
		"plain":     {},
		"strip":     {restore.Options{StripComponents: 1}, files{}, "top/"},
		"skip":      {restore.Options{Skip: true}, files{}, ""},
		"overwrite": {restore.Options{Overwrite: true}, files{"a": "old"}, ""},
	} {
		path, other := c.prefix+"a", c.prefix+"other"
		for firstName, first := range kinds {
			for secondName, second := range kinds {
				t.Run(mode+"/"+firstName+" by "+secondName, func(t *testing.T) {
					u := into(t, c.existing, c.opts)
					u.dry = true
					u.must(file(other, "1"), first.build(path, other), second.build(path, other)).gives(c.existing)
					u.dry = false
					second.want["other"] = "1"
					u.must(file(other, "1"), first.build(path, other), second.build(path, other)).gives(second.want)
				})
			}
		}
	}
}

func TestAHardLinkKeepsTheContentThatIsWithdrawn(t *testing.T) {
	into(t, nil, restore.Options{}).must(file("a", "1"), hardlink("b", "a"), file("a", "2"), hardlink("c", "a")).
		gives(files{"a": "2", "b": "1", "c": "2"})
}

func TestARepeatedFolderKeepsItsContentsAndGetsTheLaterMode(t *testing.T) {
	for _, existing := range []files{nil, {"d/": ""}} {
		u := into(t, existing, restore.Options{Overwrite: true})
		u.must(folder("."), folder("d"), symlink("d/s", "x"), withMode(0o750, folder("d")), folder("."))
		u.gives(files{"d/": "", "d/s": "-> x"})
		u.hasMode("d", 0o750)
	}
}

func TestWithdrawingSparesWhatWasThereBefore(t *testing.T) {
	existing := files{"a": "old", "d/": ""}
	into(t, existing, restore.Options{Skip: true}).
		must(file("a", "1"), file("a", "2"), folder("d"), file("d", "")).
		gives(existing)

	u := into(t, existing, restore.Options{Overwrite: true})
	check.ErrorText(t, u.try(folder("d"), file("d", "")), "is a folder")
	u.gives(existing)

	u = into(t, existing, restore.Options{})
	check.Error(t, u.try(folder("d"), file("d", "")), fs.ErrExist, "")
	u.gives(existing)
}

func TestWithdrawingGoesByTheStrippedPath(t *testing.T) {
	into(t, nil, restore.Options{StripComponents: 1}).
		must(folder("a"), file("a/a", "1"), folder("a"), file("b/a", "2"), file("b/a", "3"),
			folder("a/d"), file("a/d/x", "4"), folder("b/d"), file("b/d", "5")).
		gives(files{"a": "1", "d/": "", "d/x": "4"}, "b/a: left out", "b/a: left out", "b/d: left out")
}

func TestAnEntryThatWasLostCanBeReplacedAndLinkedTo(t *testing.T) {
	u := into(t, nil, restore.Options{})
	u.faults = new(damage.Log)
	u.must(damaged(0, file("a", "1")), file("a", "2"), hardlink("b", "a")).gives(files{"a": "2", "b": "2"}, "damaged")
}

// The worker has had the first folder open, and must not write into that once it is removed.
func TestFilesGoIntoAFolderThatWasWithdrawnWhileEmpty(t *testing.T) {
	u := into(t, nil, restore.Options{}).fail(faultfs.Create, "refused", syscall.ENAMETOOLONG)
	u.must(folder("d"), file("d/refused", ""), folder("d"), file("d/a", "1")).gives(files{"d/": "", "d/a": "1"}, "d/refused")
}

func TestAnEntryIsGoneThoughNothingReplacesIt(t *testing.T) {
	u := into(t, nil, restore.Options{})
	check.Must(t, u.trySource(func(ctx context.Context, to entry.Consumer) error {
		return errors.Join(
			sourceOf(folder("d"), symlink("d/s", "x"), file("kept", ""))(ctx, to),
			to.Withdraw(entry.Withdrawal{Path: "d/s"}),
			to.Withdraw(entry.Withdrawal{Path: "d", IsFolder: true}),
			to.Withdraw(entry.Withdrawal{Path: "unknown", IsFolder: true}))
	}))
	u.gives(files{"kept": ""})
}

func TestAFailureToWithdrawStopsTheWork(t *testing.T) {
	u := into(t, nil, restore.Options{}).fail(faultfs.Remove, "a", syscall.EIO)
	check.Error(t, u.try(file("a", "1"), file("a", "2")), syscall.EIO, "a: ")
}
