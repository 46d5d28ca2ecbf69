package edit_test

import (
	"context"
	"errors"
	"io/fs"
	"testing"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/edit"
	"harc/format"
	"harc/internal/testkit/check"
)

var (
	file     = entrytest.File
	folder   = entrytest.Folder
	symlink  = entrytest.Symlink
	hardlink = entrytest.Hardlink
	linked   = entrytest.Linked
)

// planFor returns the plan for an archive that has a section for each entry.
func planFor(t *testing.T, old ...[]entry.Piece) *edit.Plan {
	t.Helper()
	for i, pieces := range old {
		inSection(int64(i), pieces)
	}
	return planOf(t, old...)
}

func planOf(t *testing.T, old ...[]entry.Piece) *edit.Plan {
	t.Helper()
	plan, err := edit.NewPlan(t.Context(), hold.List(old).Scan, edit.Options{Report: new(reporting.Report)})
	check.Must(t, err)
	return plan
}

func with(pieces []entry.Piece, change func(*entry.Piece)) []entry.Piece {
	for i := range pieces {
		change(&pieces[i])
	}
	return pieces
}

func inSection(offset int64, pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.SectionOffset = offset })
}

func private(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.Mode = 0o700 })
}

func touched(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.ModTime = p.ModTime.Add(time.Nanosecond) })
}

func nominal(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.Nominal = true })
}

// leftOut returns what a walk gives for a path that it cannot pack.
func leftOut(path string, cause error) []entry.Piece {
	return with(file(path, ""), func(p *entry.Piece) { p.Err = problem.LeftOut(path, cause) })
}

// flaky is content that can be loaded only so many times.
type flaky struct{ loads int }

func (c *flaky) Load(l *load.Loader, dst []byte, _ int64, length int) ([]byte, error) {
	if c.loads == 0 {
		return nil, problem.LeftOut("flaky", fs.ErrPermission)
	}
	c.loads--
	return l.Room(dst, length), nil
}

func failingAfter(loads int, pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.Content = &flaky{loads} })
}

func add(plan *edit.Plan, fresh ...[]entry.Piece) (warnings []error, err error) {
	plan.Report = reportTo(&warnings)
	err = plan.Add(context.Background(), fresh)
	return warnings, err
}

func mustAdd(t *testing.T, plan *edit.Plan, fresh ...[]entry.Piece) {
	t.Helper()
	warnings, err := add(plan, fresh...)
	check.Must(t, errors.Join(append(warnings, err)...))
}

func result(t *testing.T, plan *edit.Plan) *entrytest.Recorder {
	t.Helper()
	var got entrytest.Recorder
	check.Must(t, plan.Source(true)(t.Context(), got.Consumer()))
	return &got
}

func TestAPlanForAnUnreadableArchiveFails(t *testing.T) {
	old := entrytest.Archive{Failure: format.ErrTruncated}
	_, err := edit.NewPlan(t.Context(), old.Scan, edit.Options{})
	check.Error(t, err, format.ErrTruncated, "")
}

func TestRemoveNamesEachEntryOnceAndSparesTheRoot(t *testing.T) {
	plan := planFor(t, folder("."), file("a", "1"), folder("d"), file("d/x", "22"), file("kept", "333"))
	for range 2 {
		plan.Remove(func(e *format.Entry) bool { return e.Path != "kept" })
	}
	check.Strings(t, plan.Removed(), "a", "d/", "d/x")
	check.Strings(t, result(t, plan).Lines, "./", "kept: 333")
}

func TestAddReplacesFilesAndMergesFolders(t *testing.T) {
	plan := planFor(t, file("a", "old"), folder("d"), file("d/x", "stays"), file("e", "file"))
	mustAdd(t, plan, file("a", "newer"), private(folder("d")), file("d/y", "1"), folder("e"), file("e/z", "22"))
	got := result(t, plan)
	check.Strings(t, got.Lines, "a: newer", "d/", "d/x: stays", "d/y: 1", "e/", "e/z: 22")
	if got.Pieces[1].Mode != 0o700 || len(plan.Fresh) != 4 || plan.Size() != 13 {
		t.Errorf("got the mode %v, %d fresh entries and %d bytes", got.Pieces[1].Mode, len(plan.Fresh), plan.Size())
	}
	check.Strings(t, plan.Removed())
}

func TestAddRefusesWhatWouldNotFormATree(t *testing.T) {
	for path, text := range map[string]string{
		"empty":        "is a folder in the archive",
		"implied":      "is a folder in the archive",
		"implied/deep": "is a folder in the archive",
		"link/a/b":     "since link is no folder",
	} {
		plan := planFor(t, folder("empty"), file("implied/deep/x", ""), symlink("link", "empty"))
		_, err := add(plan, file(path, ""))
		check.ErrorText(t, err, text)
	}
}

func TestAddKeepsAFileWhoseReplacementCannotBeRead(t *testing.T) {
	plan := planFor(t, file("a", "old"))
	warnings, err := add(plan, failingAfter(0, file("a", "new")))
	check.Must(t, err)
	check.Errors(t, warnings, problem.ErrLeftOut, "flaky")
	check.Strings(t, result(t, plan).Lines, "a: old")
}

func TestAFolderStaysWhileAnythingInItDoes(t *testing.T) {
	plan := planFor(t, folder("d"), folder("d/e"), file("d/e/kept", ""), folder("d/f"), file("d/f/x", ""))
	plan.Remove(func(e *format.Entry) bool { return e.Path != "d/e/kept" })
	check.Strings(t, plan.Removed(), "d/f/", "d/f/x")
	check.Strings(t, result(t, plan).Lines, "d/", "d/e/", "d/e/kept: ")
}

func TestExtrasAreThoseOfAnyOldEntry(t *testing.T) {
	for want, change := range map[[3]bool]func(*entry.Piece){
		{false, false, false}: func(*entry.Piece) {},
		{true, false, false}:  func(p *entry.Piece) { p.Owner = &format.Owner{UID: 1} },
		{true, true, false}:   func(p *entry.Piece) { p.Owner = &format.Owner{Group: "staff"} },
		{false, false, true}:  func(p *entry.Piece) { p.Xattrs = []format.Xattr{{Name: "user.a"}} },
	} {
		owners, names, xattrs := planFor(t, file("a", ""), with(file("b", ""), change), file("c", "")).Extras()
		if got := [3]bool{owners, names, xattrs}; got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAllBelowNeedsThatFolderAndNothingElse(t *testing.T) {
	if !planFor(t, folder("top"), file("top/a", "")).AllBelow("top") {
		t.Error("the folder is not recognized")
	}
	for i, old := range []hold.List{nil, {folder("."), folder("top")}, {file("top", "")}, {folder("top"), folder("top2")}} {
		if planFor(t, old...).AllBelow("top") {
			t.Errorf("archive %d is taken for the folder", i)
		}
	}
}

func TestBelowMovesPathsAndTheTargetsOfHardLinks(t *testing.T) {
	moved := edit.Below("in/to", hold.List{folder("."), entrytest.CutFile("a", "xy", 1), hardlink("h", "a"), symlink("s", "a")})
	var got entrytest.Recorder
	check.Must(t, moved.Scan(t.Context(), got.Consumer()))
	check.Strings(t, got.Lines, "in/to/a: xy", "in/to/h => in/to/a", "in/to/s -> a")
	check.Strings(t, []string{got.Pieces[1].Path}, "in/to/a")
}
