package restore_test

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/restore"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

type files = filetree.Files

var (
	file     = entrytest.File
	folder   = entrytest.Folder
	symlink  = entrytest.Symlink
	hardlink = entrytest.Hardlink
)

func with(pieces []entry.Piece, change func(*entry.Piece)) []entry.Piece {
	for i := range pieces {
		change(&pieces[i])
	}
	return pieces
}

// largeContent comes in three pieces from large.
var largeContent = strings.Repeat("0123456", 9000)

const pieceSize = 21_000

func large(path string) []entry.Piece { return entrytest.CutFile(path, largeContent, pieceSize) }

// damaged spoils the piece with that index.
func damaged(index int, pieces []entry.Piece) []entry.Piece {
	pieces[index].Err = format.ErrDamaged
	return pieces
}

// sourceOf offers entries as a piped tar does: if a path comes again, its earlier entry is withdrawn, if that was accepted.
func sourceOf(entries ...[]entry.Piece) entry.Source {
	return func(_ context.Context, to entry.Consumer) error {
		accepted := map[string]entry.Withdrawal{}
		for _, pieces := range entries {
			path := pieces[0].Path
			if old, repeated := accepted[path]; repeated {
				delete(accepted, path)
				if err := to.Withdraw(old); err != nil {
					return err
				}
			}
			ok, err := to.Offer(pieces...)
			if err != nil {
				return err
			}
			if ok {
				accepted[path] = entry.Withdrawal{Path: path, IsFolder: pieces[0].Type == format.Folder}
			}
		}
		return nil
	}
}

// An unpacking is one use of a destination, and what came of it.
type unpacking struct {
	t    *testing.T
	path string
	restore.Options
	system faultfs.System
	faults *damage.Log
	dry    bool
	// workers is 1 as a rule, since the order of all operations on a file is certain then.
	workers int

	done     []string
	warnings []error
	summary  reporting.Summary
}

// into prepares to unpack into a folder that holds these files. If they are nil, the folder does not exist.
func into(t *testing.T, existing files, opts restore.Options) *unpacking {
	u := &unpacking{t: t, path: filepath.Join(filetree.TempDir(t), "parent", "out"), Options: opts, workers: 1}
	if existing != nil {
		existing.BuildIn(t, u.path)
	}
	return u
}

func (u *unpacking) try(entries ...[]entry.Piece) error { return u.trySource(sourceOf(entries...)) }

func (u *unpacking) trySource(source entry.Source) error {
	u.t.Helper()
	u.System = &u.system
	var report reporting.Report
	report.OnEntry = func(path string) { u.done = append(u.done, path) }
	report.OnWarning = func(err error) { u.warnings = append(u.warnings, err) }
	dest, err := restore.Open(u.path, u.Options)
	if err != nil {
		return err
	}
	if u.dry {
		err = dest.Rehearse(u.t.Context(), source, &report)
	} else {
		err = dest.Restore(u.t.Context(), source, deliver.Options{Workers: u.workers, Report: &report, Faults: u.faults})
	}
	dest.Close(err != nil)
	u.summary, _ = report.Finish(0, nil)
	if open := u.system.StillOpen(); open != 0 {
		u.t.Errorf("%d files are still open", open)
	}
	return err
}

func (u *unpacking) must(entries ...[]entry.Piece) *unpacking {
	u.t.Helper()
	check.Must(u.t, u.try(entries...))
	return u
}

// gives checks all that the destination holds, and that there is a warning for each text.
func (u *unpacking) gives(want files, warnings ...string) {
	u.t.Helper()
	filetree.Same(u.t, filetree.Read(u.t, u.path), want)
	if len(u.warnings) != len(warnings) {
		u.t.Fatalf("got the warnings %q, want %q", u.warnings, warnings)
	}
	for i, text := range warnings {
		check.ErrorText(u.t, u.warnings[i], text)
	}
}

// fail makes an operation on one name fail, or on any name if that is empty.
func (u *unpacking) fail(failing faultfs.Op, failingName string, err error) *unpacking {
	u.system.Before = func(op faultfs.Op, name string) error {
		if op == failing && (failingName == "" || name == failingName) {
			return err
		}
		return nil
	}
	return u
}

func TestEntriesAreWrittenAndCounted(t *testing.T) {
	implied := with(folder("implied"), func(p *entry.Piece) { p.Implied = true })
	u := into(t, nil, restore.Options{})
	u.must(folder("."), folder("d"), file("d/a", "1"), file("x/y/empty", ""), large("large"), hardlink("d/b", "d/a"), implied)
	u.gives(files{"d/": "", "d/a": "1", "d/b": "1", "x/": "", "x/y/": "", "x/y/empty": "", "large": largeContent, "implied/": ""})
	check.Strings(t, u.done, "d/", "d/a", "x/y/empty", "large", "d/b")
	if u.summary.Size != int64(len(largeContent))+1 {
		t.Errorf("got %+v", u.summary)
	}
}

func TestHolesBecomeZeros(t *testing.T) {
	first := file("a", "12")[0].Unstarted()
	first.Rest += 5
	first.Advance(2, 2)
	last := first
	last.Advance(3, 0)
	last.Content = nil
	into(t, nil, restore.Options{}).must([]entry.Piece{first, last}).gives(files{"a": "\x00\x0012\x00\x00\x00"})
}

func TestWhatExistsIsRefusedOverwrittenOrSkipped(t *testing.T) {
	existing := files{"a": "old", "d/": "", "d/other": "old", "e": "old", "large": "old", "link": "old"}
	entries := hold.List{file("a", "1"), folder("d"), file("d/b", "2"), file("e/c", "3"), large("large"), hardlink("link", "d/b")}
	for _, pieces := range (hold.List{file("a", "1"), folder("e"), file("e/c", "3")}) {
		for _, dry := range []bool{true, false} {
			u := into(t, existing, restore.Options{})
			u.dry = dry
			check.Error(t, u.try(pieces), fs.ErrExist, "already exists")
			u.gives(existing)
		}
	}

	into(t, existing, restore.Options{Overwrite: true}).must(entries...).gives(
		files{"a": "1", "d/": "", "d/b": "2", "d/other": "old", "e/": "", "e/c": "3", "large": largeContent, "link": "2"})
	check.ErrorText(t, into(t, existing, restore.Options{Overwrite: true}).try(file("d", "")), "is a folder")

	u := into(t, existing, restore.Options{Skip: true}).must(entries...)
	existing["d/b"] = "2"
	u.gives(existing)
	if u.summary.Skipped != 4 {
		t.Errorf("got %+v", u.summary)
	}
}

func TestTheArchiveBeingReadIsNeverReplaced(t *testing.T) {
	for _, path := range []string{"own", "own/below"} {
		u := into(t, files{"own": "old"}, restore.Options{Overwrite: true})
		u.Own = disk.OwnPath(filepath.Join(u.path, "own"))
		u.must(file(path, "new")).gives(files{"own": "old"}, "it would replace the archive")
	}
}

func TestARehearsalTellsAndWritesNothing(t *testing.T) {
	u := into(t, nil, restore.Options{StripComponents: 1})
	u.dry = true
	implied := with(folder("top/implied"), func(p *entry.Piece) { p.Implied = true })
	u.must(folder("top"), folder("top/d"), file("top/d/a", "1"), implied, damaged(0, file("top/b", ""))).gives(files{}, "damaged")
	check.Strings(t, u.done, "d/", "d/a")
	if disk.Exists(filepath.Dir(u.path)) {
		t.Error("the destination's parent was made")
	}
}

func TestStrippingMergesFoldersButNotFiles(t *testing.T) {
	into(t, nil, restore.Options{StripComponents: 1}).
		must(folder("."), file("top", ""), folder("x/d"), file("x/d/a", "1"), folder("y/d"), file("y/d/a", "2"),
			hardlink("y/b", "x/d/a"), folder("z/b")).
		gives(files{"d/": "", "d/a": "1", "b": "1"}, "y/d/a: left out: as d/a, it clashes", "z/b: left out")

	into(t, nil, restore.Options{StripComponents: 2}).must(file("d/a", "")).gives(files{}, "stripping 2 names leaves nothing")
	into(t, nil, restore.Options{StripComponents: 2}).must(folder(".")).gives(files{})
}

func TestMaxSizeLimitsTheSumOfAllFiles(t *testing.T) {
	u := into(t, nil, restore.Options{MaxSize: 3})
	check.Error(t, u.try(file("a", "1"), file("b", "22"), file("c", "3")), problem.ErrTooLarge, "c: ")
	u.gives(files{"a": "1", "b": "22"})
}

func TestNamesThatTheSystemCannotHoldAreLeftOut(t *testing.T) {
	u := into(t, nil, restore.Options{})
	u.system.GOOS = "windows"
	u.must(file("a", "1"), file("nul/b", "")).gives(files{"a": "1"}, "nul/b: left out")

	u = into(t, nil, restore.Options{})
	u.system.Fold = strings.ToLower
	u.must(file("a", "1"), file("A", "2")).gives(files{"a": "1"}, "A: left out: another entry differs only in case")
}

func TestAFailureLeavesOnlyCompleteFiles(t *testing.T) {
	errBroken := errors.New("broken")
	for _, op := range []faultfs.Op{faultfs.Create, faultfs.Write, faultfs.SetMeta, faultfs.Close, faultfs.Rename} {
		for _, pieces := range (hold.List{file("a", "new"), large("a")}) {
			u := into(t, files{"a": "old"}, restore.Options{Overwrite: true}).fail(op, "", errBroken)
			check.Error(t, u.try(pieces), errBroken, "")
			u.gives(files{"a": "old"})
		}
	}
	for _, op := range []faultfs.Op{faultfs.OpenDir, faultfs.Lookup, faultfs.Mkdir, faultfs.Sub, faultfs.Link, faultfs.SetMeta} {
		u := into(t, files{}, restore.Options{}).fail(op, "", errBroken)
		check.Error(t, u.try(file("a", ""), folder("d"), hardlink("d/b", "a")), errBroken, "")
	}
}

func TestAFailureRemovesOnlyADestinationThatItMadeAndLeftEmpty(t *testing.T) {
	for _, existing := range []files{nil, {}} {
		u := into(t, existing, restore.Options{})
		check.Error(t, u.try(damaged(2, large("a"))), format.ErrDamaged, "")
		u.gives(files{})
		if disk.Exists(u.path) != (existing != nil) {
			t.Errorf("the destination was there before: %v", existing != nil)
		}
	}
}

func TestSalvageKeepsWhatRemainsOfLargeFiles(t *testing.T) {
	u := into(t, nil, restore.Options{})
	u.faults = new(damage.Log)
	u.must(damaged(0, file("a", "1")), hardlink("b", "a"), damaged(1, large("c")), hardlink("d", "c"),
		damaged(2, large("e")), file("e.partial", "real"))
	gap := strings.Repeat("\x00", pieceSize)
	u.gives(files{
		"c.partial":   largeContent[:pieceSize] + gap + largeContent[2*pieceSize:],
		"e.partial":   "real",
		"e.1.partial": largeContent[:2*pieceSize],
	}, "b: left out", "d: left out", "damaged", "damaged", "damaged", "42000 of its 63000 bytes are in c.partial", "e.1.partial")
}

func TestOnlyAFolderWithoutNamesIsEmpty(t *testing.T) {
	for _, existing := range []files{nil, {}, {"a": ""}} {
		dest, err := restore.Open(into(t, existing, restore.Options{}).path, restore.Options{System: disk.OS{}})
		check.Must(t, err)
		if dest.Empty() != (len(existing) == 0) {
			t.Errorf("got the wrong answer for %v", existing)
		}
		dest.Close(false)
	}
}
