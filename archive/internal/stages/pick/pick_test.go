package pick_test

import (
	"context"
	"errors"
	"fmt"
	"path"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/tidy"
	"harc/format"
	"harc/internal/testkit/check"
)

var (
	file     = entrytest.File
	folder   = entrytest.Folder
	symlink  = entrytest.Symlink
	hardlink = entrytest.Hardlink

	errPlanted = errors.New("planted")
)

// A rig is a Picker's options and the sink behind it.
type rig struct {
	pick.Options
	entrytest.Recorder
	to entry.Consumer
}

func newRig(paths ...string) *rig {
	r := &rig{Options: pick.Options{Paths: paths, Spill: entrytest.Spill, Report: new(reporting.Report)}}
	r.Report.OnWarning = func(err error) { r.Warnings = append(r.Warnings, err) }
	r.to = r.Consumer()
	return r
}

func (r *rig) read(t *testing.T, archive entry.Archive, needs pick.Needs) error {
	picker, err := pick.Open(t.Context(), archive, r.Options, needs)
	if err != nil {
		return err
	}
	return picker.Scan(t.Context(), r.to)
}

func stream(entries ...[]entry.Piece) *entrytest.Archive {
	return &entrytest.Archive{Entries: entries, Rescan: entry.Never}
}

func indexed(entries ...[]entry.Piece) *entrytest.Archive {
	return &entrytest.Archive{Entries: entries, Rescan: entry.Cheap}
}

func TestParentsComeFirstAndAreMarkedAsImplied(t *testing.T) {
	r := newRig("a/b/f")
	r.Parents = true
	archive := stream(folder("."), folder("a"), folder("a/b"), folder("a/c"), file("a/b/f", "1"), file("g", "2"))
	// A folder waits while the stream moves on, so its section must not be loaded.
	archive.Entries[1][0].Content = &entrytest.Failing{Err: errPlanted}
	check.Must(t, r.read(t, archive, pick.Needs{}))
	check.Strings(t, r.Lines, "./", "a/", "a/b/", "a/b/f: 1")
	for _, p := range r.Pieces {
		if p.Implied != (p.Type == format.Folder) {
			t.Errorf("%s: Implied is %v", p.Path, p.Implied)
		}
	}
}

func TestANameWinsOverAGlobEvenIfItComesLast(t *testing.T) {
	for _, open := range []func(...[]entry.Piece) *entrytest.Archive{stream, indexed} {
		r := newRig("a*")
		check.Must(t, r.read(t, open(file("ab", "1"), file("a*", "2")), pick.Needs{}))
		check.Strings(t, r.Lines, "a*: 2")
	}
}

func TestPathsThatMatchNothingAreNamedAfterTheRestIsDelivered(t *testing.T) {
	r := newRig("a", "b")
	check.Error(t, r.read(t, stream(file("a", "1")), pick.Needs{}), problem.ErrNoMatch, "b: not in the archive")
	check.Strings(t, r.Lines, "a: 1")
}

func TestBadExclusionsAreRefusedAndMistypedOnesTold(t *testing.T) {
	r := newRig()
	r.Exclude = []string{"[a"}
	check.Error(t, r.read(t, stream(), pick.Needs{}), path.ErrBadPattern, "[a")

	r.Exclude = []string{`"a/b"`, "x/y"}
	check.Must(t, r.read(t, stream(file("a/b", "1"), file("top/x/y", "2")), pick.Needs{}))
	check.Strings(t, r.Lines, "a/b: 1")
	check.Errors(t, r.Warnings, problem.ErrApproximated, "matched nothing")
}

func TestTheFirstLinkStandsInForAFileThatIsNotSelected(t *testing.T) {
	r := newRig("b", "c")
	archive := indexed(entrytest.CutFile("a", "123", 2), hardlink("b", "a"), hardlink("c", "a"))
	check.Must(t, r.read(t, archive, pick.Needs{Survey: pick.IfCheap}))
	check.Strings(t, r.Lines, "b: 123", "c => b")
	if second := r.Pieces[1]; second.Path != "b" || second.LinkOf != "a" {
		t.Errorf("the second piece is of %s, as a link of %q", second.Path, second.LinkOf)
	}
}

func TestALinkToAFileThatHasPassedIsLeftOutAndNeverWithdrawn(t *testing.T) {
	r := newRig("b")
	archive := stream(file("a", "1"), hardlink("b", "a"), file("b", "2"))
	check.Must(t, r.read(t, tidy.New(archive, false), pick.Needs{}))
	check.Strings(t, r.Lines, "b: 2")
	check.Errors(t, r.Warnings, problem.ErrLeftOut, "b: left out: it is a hard link to a, which the stream has passed")
}

func TestOnlyWhatLinksMayNeedIsSpilled(t *testing.T) {
	archive := stream(entrytest.Linked(file("a", "1")), file("b", "2"), entrytest.Linked(file("c", "3")), hardlink("d", "a"))
	r := newRig("c", "d")
	spilled := r.watchSpill()
	check.Must(t, r.read(t, streamed{archive}, pick.Needs{}))
	check.Strings(t, r.Lines, "c: 3", "d: 1")
	check.Strings(t, *spilled, "1")
}

func TestAnEntryWithoutContentIsAWarningExceptInAListing(t *testing.T) {
	archive := tidy.New(indexed(hardlink("a", "absent"), file("b", "1")), false)
	r := newRig()
	check.Must(t, r.read(t, archive, pick.Needs{Survey: pick.IfCheap}))
	check.Strings(t, r.Lines, "b: 1")
	check.Errors(t, r.Warnings, problem.ErrLeftOut, "a: left out")

	var listed []string
	r = newRig()
	r.to.NoContent = true
	r.to.Take = func(p *entry.Piece) error {
		listed = append(listed, p.Path)
		return nil
	}
	check.Must(t, r.read(t, archive, pick.Needs{}))
	check.Strings(t, listed, "a", "b")
	check.Errors(t, r.Warnings, nil)
}

func TestASinkThatCannotWithdrawBearsOnlyRepeatedFolders(t *testing.T) {
	for name, repeat := range map[string]hold.List{
		"a file twice":        {file("a", "1"), file("a", "2")},
		"a file for a folder": {folder("a"), file("a", "2")},
		"a folder for a file": {file("a", "1"), folder("a")},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig()
			r.to.Withdraw = nil
			entries := append(hold.List{folder("d"), folder("d"), folder("d"), file("d/f", "0")}, repeat...)
			check.ErrorText(t, r.read(t, tidy.New(stream(entries...), false), pick.Needs{}), "a: comes twice")
			if len(r.Lines) != 3 {
				t.Errorf("the sink got %q", r.Lines)
			}
		})
	}
}

func TestAParentIsWithdrawnOnlyIfTheSinkTookIt(t *testing.T) {
	archive := stream(folder("a"), folder("a/b"), file("a/b/f", "1"), folder("a"), folder("a/b"))
	for _, path := range []string{"a", "a/b/f"} {
		r := newRig(path)
		r.Parents = true
		r.to.Accept = func(first *entry.Piece) (bool, error) { return first.Path != "a", nil }
		check.Must(t, r.read(t, tidy.New(archive, false), pick.Needs{}))
		check.Strings(t, r.Lines, "a/b/", "a/b/f: 1", "withdraw a/b", "a/b/")
	}
}

func TestASinksFailureEndsTheScan(t *testing.T) {
	archive := stream(folder("d"), entrytest.Linked(file("a", "1")), file("d/f", "2"), hardlink("d/h", "a"), folder("e"))
	for _, failing := range []string{"d", "d/f", "d/h"} {
		r := newRig("d/f", "d/h")
		r.Parents = true
		r.to.Accept = func(first *entry.Piece) (bool, error) {
			if first.Path == failing {
				return false, errPlanted
			}
			return true, nil
		}
		check.Error(t, r.read(t, archive, pick.Needs{}), errPlanted, "")
	}
}

func TestByPathFollowsTheOrderOfThePaths(t *testing.T) {
	r := newRig("b", "d", "d/f")
	picker, err := pick.Open(t.Context(), indexed(file("a", "1"), file("d/f", "2"), file("b", "3")), r.Options, pick.Needs{})
	check.Must(t, err)
	lists, err := picker.ByPath(t.Context(), entry.Consumer{})
	check.Must(t, err)
	for _, list := range lists {
		check.Must(t, list.Scan(t.Context(), r.to))
	}
	check.Strings(t, r.Lines, "b: 3", "d/f: 2", "d/f: 2")
}

// metered is an archive of 1000 bytes that has read 250 of them.
type metered struct{ *entrytest.Archive }

func (metered) Position() (read, size int64) { return 250, 1000 }

func TestTheTotalIsSurveyedOrElseEstimated(t *testing.T) {
	for worth, want := range map[pick.Worth][]string{
		pick.IfCheap:  {"5", "5", "5"},
		pick.NoSurvey: {"8", "20", "5"},
	} {
		var totals []string
		r := newRig("a", "b")
		r.Report.OnProgress = func(_, total int64) { totals = append(totals, fmt.Sprint(total)) }
		r.to.Take = func(*entry.Piece) error {
			r.Report.Advance(0)
			return nil
		}
		archive := metered{indexed(file("a", "12"), file("b", "345"), file("c", "6"))}
		check.Must(t, r.read(t, archive, pick.Needs{Survey: worth}))
		r.Report.Advance(0)
		check.Strings(t, totals, want...)
	}
}

// paged is an archive with an index that has a page for each entry.
type paged struct {
	*entrytest.Archive
	offered []string
}

func (p *paged) Scan(ctx context.Context, to entry.Consumer) error {
	var wanted hold.List
	for _, pieces := range p.Entries {
		e := &pieces[0].Entry
		if to.Wanted == nil || to.Wanted.Between(e.Path, e.Path) && to.Wanted.In(e) {
			wanted = append(wanted, pieces)
			p.offered = append(p.offered, e.Path)
		}
	}
	return wanted.Scan(ctx, to)
}

func TestWithoutParentsAnIndexIsNotAskedForFolders(t *testing.T) {
	archive := &paged{Archive: indexed(folder("d"), file("d/f", "1"))}
	check.Must(t, newRig("d/f").read(t, archive, pick.Needs{Survey: pick.IfCheap}))
	check.Strings(t, archive.offered, "d/f", "d/f")
}

func TestAnIndexIsAskedOnlyForWhatIsNeeded(t *testing.T) {
	entries := indexed(entrytest.Linked(file("a", "1")), file("b", "2"), folder("d"), hardlink("d/h", "a"), folder("e"))
	for worth, want := range map[pick.Worth][]string{
		pick.IfCheap:  {"d", "d/h", "a", "d", "d/h"},
		pick.NoSurvey: {"a", "b", "d", "d/h", "e"},
	} {
		archive := &paged{Archive: entries}
		r := newRig("d/h")
		r.Parents = true
		check.Must(t, r.read(t, archive, pick.Needs{Survey: worth}))
		check.Strings(t, archive.offered, want...)
		check.Strings(t, r.Lines, "d/", "d/h: 1")
	}
}
