package edit_test

import (
	"context"
	"io/fs"
	"maps"
	"slices"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/edit"
	"harc/internal/testkit/check"
)

func reportTo(warnings *[]error) *reporting.Report {
	report := new(reporting.Report)
	report.OnWarning = func(err error) { *warnings = append(*warnings, err) }
	return report
}

func update(plan *edit.Plan, current ...[]entry.Piece) (warnings []error) {
	plan.Report = reportTo(&warnings)
	if err := plan.Update(context.Background(), current); err != nil {
		return append(warnings, err)
	}
	return warnings
}

func statusChanged(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.StatusChanged = true })
}

func freshPaths(plan *edit.Plan) (paths []string) {
	for _, pieces := range plan.Fresh {
		paths = append(paths, pieces[0].Path)
	}
	return paths
}

func TestUpdateStoresAnEntryAnewOnlyIfItDiffers(t *testing.T) {
	for name, c := range map[string]struct {
		old, now []entry.Piece
		want     string
		fresh    int
	}{
		"same size and time": {file("a", "old"), file("a", "new"), "a: old", 0},
		"other size":         {file("a", "old"), file("a", "newer"), "a: newer", 1},
		"other time":         {file("a", "old"), touched(file("a", "new")), "a: new", 1},
		"other status":       {file("a", "old"), statusChanged(file("a", "new")), "a: new", 1},
		"only other status":  {file("a", "old"), statusChanged(file("a", "old")), "a: old", 0},
		"only other time":    {file("a", "old"), touched(file("a", "old")), "a: old", 0},
		"time was nominal":   {nominal(file("a", "old")), file("a", "new"), "a: new", 1},
		"time is nominal":    {file("a", "old"), nominal(file("a", "new")), "a: new", 1},
		"same symlink":       {symlink("a", "x"), touched(symlink("a", "x")), "a -> x", 0},
		"other symlink":      {symlink("a", "x"), symlink("a", "y"), "a -> y", 1},
		"same folder":        {folder("a"), touched(folder("a")), "a/", 0},
		"no longer a folder": {folder("a"), file("a", ""), "a: ", 1},
		"no longer a file":   {file("a", ""), folder("a"), "a/", 1},
	} {
		t.Run(name, func(t *testing.T) {
			plan := planFor(t, c.old)
			check.Errors(t, update(plan, private(c.now)), nil)
			got := result(t, plan)
			check.Strings(t, got.Lines, c.want)
			check.Strings(t, plan.Removed())
			if len(plan.Fresh) != c.fresh || !got.Pieces[0].Equal(&c.now[0].Entry) {
				t.Errorf("%d entries are fresh, and the metadata is %+v", len(plan.Fresh), got.Pieces[0].Entry)
			}
		})
	}
}

func TestUpdateRemovesWhatIsGone(t *testing.T) {
	plan := planFor(t, folder("."), folder("d"), file("d/x", ""), file("kept", ""))
	update(plan, file("kept", ""), file("new", ""))
	check.Strings(t, plan.Removed(), "d/", "d/x")
	check.Strings(t, result(t, plan).Lines, "kept: ", "new: ")

	plan = planFor(t, folder("."), file("a", ""))
	update(plan, folder("."))
	check.Strings(t, result(t, plan).Lines, "./")
}

func TestUpdateKeepsWhatItCannotReadButNotWhatHasBecomeSpecial(t *testing.T) {
	plan := planFor(t, file("a", "old"), folder("d"), file("d/x", "old"), file("fifo", "older"))
	warnings := update(plan,
		failingAfter(0, file("a", "new")), leftOut("d", fs.ErrPermission), leftOut("fifo", problem.ErrSpecial),
		linked(failingAfter(0, file("g", "new"))), hardlink("h", "g"))
	check.Errors(t, warnings, problem.ErrLeftOut, "flaky", "d: ", "fifo: ", "flaky", "h: left out: it is a hard link")
	check.Strings(t, result(t, plan).Lines, "a: old", "d/", "d/x: old")
}

func TestUpdateStoresAHardLinkAnewWithItsFile(t *testing.T) {
	plan := planFor(t, linked(file("a", "old")), hardlink("b", "a"), linked(file("c", "old")), hardlink("d", "c"))
	update(plan, linked(file("a", "old")), hardlink("b", "a"), linked(file("c", "newer")), hardlink("d", "c"))
	check.Strings(t, freshPaths(plan), "c", "d")
	check.Strings(t, result(t, plan).Lines, "a: old", "b => a", "c: newer", "d => c")
}

func TestUpdateGivesNoNameTheOldContentOfAnother(t *testing.T) {
	plan := planFor(t, file("a", "one"), file("b", "two"))
	update(plan, linked(file("a", "two")), hardlink("b", "a"))
	check.Strings(t, result(t, plan).Lines, "a: two", "b => a")
}

func TestUpdateKeepsAListedFolderThatIsNowALink(t *testing.T) {
	plan := planFor(t, folder("d"), file("d/x", "old"))
	warnings := update(plan, symlink("d", "elsewhere"), leftOut("d", fs.ErrInvalid))
	check.Errors(t, warnings, problem.ErrLeftOut, "no longer a folder", "d: ")
	check.Strings(t, result(t, plan).Lines, "d/", "d/x: old")
}

func TestUpdateKeepsAFileThatMayHaveBeenRenamedToOneItCannotRead(t *testing.T) {
	plan := planFor(t, folder("d"), file("d/a", "old"), file("other", "longer"))
	update(plan, linked(failingAfter(0, file("b", "new"))))
	check.Strings(t, result(t, plan).Lines, "d/", "d/a: old")
}

func TestTheOutcomeNamesWhatIsAddedReplacedAndRemoved(t *testing.T) {
	plan := planFor(t, folder("d"), file("gone", ""), file("grown", "1"), file("mode", ""), file("same", ""))
	update(plan, touched(folder("d")), file("grown", "12"), private(file("mode", "")), file("new", ""),
		linked(file("same", "")), hardlink("twin", "same"))
	check.Strings(t, slices.Sorted(maps.Keys(plan.Added())), "new", "twin")
	check.Strings(t, plan.Replaced(), "grown", "mode")
	check.Strings(t, plan.Removed(), "gone")
}

func TestOnlyARealDifferenceIsAChange(t *testing.T) {
	for name, c := range map[string]struct {
		now     hold.List
		changes bool
	}{
		"nothing":               {hold.List{folder("d"), statusChanged(file("d/a", "1"))}, false},
		"the own folder's time": {hold.List{touched(folder("d")), file("d/a", "1")}, false},
		"a mode":                {hold.List{private(folder("d")), file("d/a", "1")}, true},
		"a file less":           {hold.List{folder("d")}, true},
		"a file more":           {hold.List{touched(folder("d")), file("d/a", "1"), file("e", "")}, true},
	} {
		plan := planFor(t, folder("d"), file("d/a", "1"))
		wanted := c.now[0][0].Entry
		update(plan, c.now...)
		plan.IgnoreTime("d")
		if plan.ChangesAnything() != c.changes || c.changes && !result(t, plan).Pieces[0].Equal(&wanted) {
			t.Errorf("%s: changes: %v, and the folder is %+v", name, plan.ChangesAnything(), result(t, plan).Pieces[0].Entry)
		}
	}
}

func TestEveryFileIsLostOnlyIfNoneStaysOrGetsANewVersion(t *testing.T) {
	for name, c := range map[string]struct {
		now   hold.List
		loses bool
	}{
		"no sources":      {nil, true},
		"other files":     {hold.List{folder("d"), file("x", ""), symlink("s", "d")}, true},
		"a link instead":  {hold.List{folder("d"), symlink("d/a", "x")}, true},
		"the same file":   {hold.List{folder("d"), file("d/a", "1")}, false},
		"a new version":   {hold.List{folder("d"), file("d/a", "22")}, false},
		"a closed folder": {hold.List{leftOut("d", fs.ErrPermission)}, false},
	} {
		plan := planFor(t, folder("d"), file("d/a", "1"), symlink("s", "d"))
		update(plan, c.now...)
		if plan.LosesEveryFile() != c.loses {
			t.Errorf("%s: got %v", name, !c.loses)
		}
	}
	plan := planFor(t, folder("d"))
	if update(plan); plan.LosesEveryFile() {
		t.Error("an archive without files has none to lose")
	}
}
