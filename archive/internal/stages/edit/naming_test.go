package edit_test

import (
	"slices"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/stages/edit"
	"harc/format"
	"harc/internal/testkit/check"
)

func copyOfA(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) {
		p.CopyOf = "a"
		p.Copied = true
	})
}

func original(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.Copied = true })
}

// withOriginals returns the lines of the result, with the original behind each copy.
func withOriginals(t *testing.T, plan *edit.Plan) []string {
	got := result(t, plan)
	for i, p := range got.Pieces {
		if p.CopyOf != "" {
			got.Lines[i] += " of " + p.CopyOf
		}
	}
	return got.Lines
}

func remove(plan *edit.Plan, paths ...string) {
	plan.Remove(func(e *format.Entry) bool { return slices.Contains(paths, e.Path) })
}

func TestAHardLinkTakesThePlaceOfItsFile(t *testing.T) {
	plan := planFor(t, linked(file("a", "1")), linked(file("b", "2")), hardlink("x", "b"), hardlink("y", "a"), hardlink("z", "a"))
	remove(plan, "a", "b")
	check.Strings(t, result(t, plan).Lines, "y: 1", "x: 2", "z => y")
}

func TestACopyTakesThePlaceOfItsOriginal(t *testing.T) {
	plan := planOf(t, original(file("a", "1")), file("b", "2"),
		copyOfA(file("c", "1")), copyOfA(linked(file("d", "1"))), copyOfA(file("e", "1")), hardlink("f", "d"))
	remove(plan, "a", "c", "d")
	check.Strings(t, withOriginals(t, plan), "f: 1", "b: 2", "e: 1 of f")
}

func TestMovedAndCopiedFilesTakeTheirContentFromTheArchive(t *testing.T) {
	current := func() hold.List {
		return hold.List{file("a", "one"), touched(file("d/a", "one")), file("moved", "four"), touched(file("other", "two"))}
	}
	plan := planFor(t, file("a", "one"), file("b", "four"))
	plan.Dedup = true
	update(plan, current()...)
	check.Strings(t, freshPaths(plan), "other")
	check.Strings(t, withOriginals(t, plan), "a: one", "d/a: one of a", "moved: four", "other: two")

	plan = planFor(t, file("a", "one"), file("b", "four"))
	update(plan, current()...)
	check.Strings(t, freshPaths(plan), "d/a", "moved", "other")
}

func TestAFormerHardLinkKeepsItsStoredContent(t *testing.T) {
	plan := planFor(t, linked(file("a", "1")), hardlink("b", "a"), hardlink("c", "a"))
	update(plan, linked(file("b", "1")), hardlink("c", "b"))
	check.Strings(t, freshPaths(plan), "c")
	check.Strings(t, withOriginals(t, plan), "b: 1", "c => b")
}

func TestAFreshCopyNeverNamesAnOldFileOfItsOriginalsPath(t *testing.T) {
	plan := planOf(t, original(file("a", "old")), copyOfA(file("b", "old")))
	mustAdd(t, plan, original(file("a", "newer")), copyOfA(file("c", "newer")))
	var got entrytest.Recorder
	check.Must(t, plan.Source(false)(t.Context(), got.Consumer()))
	check.Strings(t, got.Lines, "b: old", "a: newer", "c: newer")
	check.Strings(t, []string{got.Pieces[0].CopyOf, got.Pieces[1].CopyOf, got.Pieces[2].CopyOf}, "", "", "a")
}
