package tidy_test

import (
	"errors"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/tidy"
	"harc/format"
	"harc/internal/testkit/check"
)

var (
	file     = entrytest.File
	folder   = entrytest.Folder
	symlink  = entrytest.Symlink
	hardlink = entrytest.Hardlink
)

func scan(t *testing.T, entries hold.List, to entry.Consumer) error {
	return tidy.New(&entrytest.Archive{Entries: entries}, false).Scan(t.Context(), to)
}

func TestUntidyEntriesComeOutTidy(t *testing.T) {
	for name, c := range map[string]struct {
		entries hold.List
		want    []string
	}{
		"slashes and dots": {
			hold.List{folder("./"), folder("./a/"), file("a//b/./c", "1"), hardlink("d", "./a/b//c")},
			[]string{"./", "a/", "a/b/c: 1", "d => a/b/c"},
		},
		"the target of a symlink": {hold.List{symlink("s", "./a//b/")}, []string{"s -> ./a//b/"}},
		"a link to a link": {
			hold.List{file("a", "1"), hardlink("b", "a"), hardlink("c", "b")},
			[]string{"a: 1", "b => a", "c => a"},
		},
		"a link to a symlink":  {hold.List{symlink("s", "t"), hardlink("b", "s")}, []string{"s -> t", "b -> t"}},
		"a link to itself":     {hold.List{file("a", "1"), hardlink("a", "./a")}, []string{"a: 1"}},
		"a symlink's own name": {hold.List{symlink("s", "t"), hardlink("s", "s")}, []string{"s -> t"}},
		"a link back to the file": {
			hold.List{file("a", "1"), hardlink("b", "a"), hardlink("a", "b")},
			[]string{"a: 1", "b => a"},
		},
		"a file twice": {hold.List{file("a", "1"), file("./a", "2")}, []string{"a: 1", "withdraw a", "a: 2"}},
		"a full folder twice": {
			hold.List{folder("a"), file("a/b", "1"), folder("a")},
			[]string{"a/", "a/b: 1", "withdraw a", "a/"},
		},
		"a folder after its file":    {hold.List{file("a/b", "1"), folder("a")}, []string{"a/b: 1", "a/"}},
		"a file for an empty folder": {hold.List{folder("a"), file("a", "1")}, []string{"a/", "withdraw a", "a: 1"}},
		"a link to what replaced a symlink": {
			hold.List{symlink("a", "t"), file("a", "1"), hardlink("b", "a")},
			[]string{"a -> t", "withdraw a", "a: 1", "b => a"},
		},
		"a link that has moved on": {
			hold.List{file("a", "1"), hardlink("b", "a"), symlink("b", "t"), file("a", "2"), hardlink("c", "b")},
			[]string{"a: 1", "b => a", "withdraw b", "b -> t", "withdraw a", "a: 2", "c -> t"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var got entrytest.Recorder
			check.Must(t, scan(t, c.entries, got.Consumer()))
			check.Strings(t, got.Lines, c.want...)
			check.Errors(t, got.Warnings, nil)
		})
	}
}

func TestEveryPieceGetsTheTidyPathAndTheLeadingSlashIsToldOnce(t *testing.T) {
	var got entrytest.Recorder
	check.Must(t, scan(t, hold.List{entrytest.CutFile("/a", "123", 2), file("/b", "4")}, got.Consumer()))
	var paths []string
	for _, p := range got.Pieces {
		paths = append(paths, p.Path)
	}
	check.Strings(t, paths, "a", "a", "b")
	check.Errors(t, got.Warnings, problem.ErrApproximated, "/a: the leading / is dropped")
}

func TestAnUnsafeEntryIsAFault(t *testing.T) {
	for text, entries := range map[string]hold.List{
		"it must be relative":               {file("a/../../b", "1")},
		"only a folder can stand":           {file("./", "1")},
		"leads through a file or a link":    {symlink("s", "/etc"), file("s/passwd", "1")},
		"other entries lie below it":        {file("a/b", "1"), symlink("a", "t")},
		"a folder that holds other entries": {folder("a"), file("a/b", "1"), symlink("a", "t")},
		"other than an earlier file (a)":    {folder("a"), hardlink("b", "a")},
		"other than an earlier file (b)":    {file("a", "1"), hardlink("b", "a"), file("a", "2"), hardlink("c", "b")},
	} {
		t.Run(text, func(t *testing.T) {
			var strict, tolerant entrytest.Recorder
			check.Error(t, scan(t, entries, strict.Consumer()), format.ErrUnsafePath, text)

			to := tolerant.Consumer()
			to.Faults = new(damage.Log)
			check.Must(t, scan(t, append(entries, file("last", "9")), to))
			check.Errors(t, to.Faults.Tell(func(error) {}), format.ErrUnsafePath, text)
			check.Strings(t, tolerant.Lines, append(strict.Lines, "last: 9")...)
		})
	}
}

func TestAListingShowsUnsafeEntriesAndWithdrawsTheirRepeats(t *testing.T) {
	entries := hold.List{file("../a", "1"), symlink("s", "t"), file("s/b", "2"), file("../a", "3")}
	var got entrytest.Recorder
	check.Must(t, tidy.New(&entrytest.Archive{Entries: entries}, true).Scan(t.Context(), got.Consumer()))
	check.Strings(t, got.Lines, "../a: 1", "s -> t", "s/b: 2", "withdraw ../a", "../a: 3")
}

func TestALinkWithoutContentSaysWhy(t *testing.T) {
	unreadable := file("fifo", "")
	unreadable[0].Err = problem.LeftOut("fifo", problem.ErrSpecial)
	var errs []error
	to := new(entrytest.Recorder).Consumer()
	to.Take = func(p *entry.Piece) error {
		errs = append(errs, p.Err)
		return nil
	}
	check.Must(t, scan(t, hold.List{unreadable, hardlink("b", "fifo"), hardlink("c", "absent")}, to))
	check.Errors(t, errs, problem.ErrLeftOut, "not a file", "left out or lost", "absent, which is not in the archive before it")
}

func TestAWithdrawalSaysWhatWasThereAndMayFail(t *testing.T) {
	refused := errors.New("refused")
	var told []entry.Withdrawal
	var got entrytest.Recorder
	to := got.Consumer()
	to.Withdraw = func(old entry.Withdrawal) error {
		told = append(told, old)
		if !old.IsFolder {
			return refused
		}
		return nil
	}
	check.Error(t, scan(t, hold.List{folder("a"), file("a", "1"), folder("a")}, to), refused, "")
	check.Strings(t, got.Lines, "a/", "a: 1")
	if len(told) != 2 || told[0] != (entry.Withdrawal{Path: "a", IsFolder: true}) {
		t.Errorf("got the withdrawals %v", told)
	}
}

func TestATidyArchiveWithdrawsAndCostsTheSame(t *testing.T) {
	got := tidy.New(&entrytest.Archive{Rescan: entry.Slow}, false).Traits()
	if got != (entry.Traits{Rescan: entry.Slow, Withdraws: true}) {
		t.Errorf("got %+v", got)
	}
}

func TestTheErrorOfALaterPieceGetsThrough(t *testing.T) {
	cut := entrytest.CutFile("a", "12", 1)
	cut[1].Err = format.ErrTruncated
	var got entrytest.Recorder
	check.Error(t, scan(t, hold.List{cut}, got.Consumer()), format.ErrTruncated, "")
	check.Strings(t, got.Lines, "a: 1")
}
