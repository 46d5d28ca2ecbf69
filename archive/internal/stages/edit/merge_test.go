package edit_test

import (
	"io/fs"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/internal/testkit/check"
)

func TestFreshEntriesGoBetweenSectionsOrLast(t *testing.T) {
	copied := with(inSection(0, file("g", "")), func(p *entry.Piece) { p.CopyOf = "b" })
	plan := planOf(t, file("b", ""), file("d", ""), inSection(1, folder("e")), copied, inSection(2, file("h", "")))
	mustAdd(t, plan, file("a", ""), file("c", ""), file("e.txt", ""), file("f", ""), file("i", ""))
	check.Strings(t, result(t, plan).Lines, "a: ", "b: ", "d: ", "c: ", "e.txt: ", "e/", "g: ", "f: ", "h: ", "i: ")

	var got entrytest.Recorder
	check.Must(t, plan.Source(false)(t.Context(), got.Consumer()))
	check.Strings(t, got.Lines, "b: ", "d: ", "e/", "g: ", "h: ", "a: ", "c: ", "e.txt: ", "f: ", "i: ")
}

func TestTheRootStaysFirst(t *testing.T) {
	plan := planFor(t, folder("."))
	mustAdd(t, plan, file("!", ""))
	check.Strings(t, result(t, plan).Lines, "./", "!: ")
}

func TestAFreshHardLinkNeverComesBeforeItsFile(t *testing.T) {
	plan := planFor(t, linked(file("a", "")), linked(file("m", "")), file("z", ""))
	mustAdd(t, plan, hardlink("b", "a"), hardlink("c", "m"), symlink("d", "m"))
	check.Strings(t, result(t, plan).Lines, "a: ", "b => a", "d -> m", "m: ", "z: ", "c => m")
}

func TestTheConsumerSeesNewMetadataAndCanStopAtAnyEntry(t *testing.T) {
	plan := planFor(t, folder("b"))
	mustAdd(t, plan, private(file("a", "")), private(folder("b")), private(file("c", "")))
	for _, path := range []string{"a", "b", "c"} {
		accept := func(first *entry.Piece) (bool, error) {
			if first.Path == path && first.Mode == 0o700 {
				return false, fs.ErrClosed
			}
			return false, nil
		}
		check.Error(t, plan.Source(true)(t.Context(), entry.Consumer{Accept: accept}), fs.ErrClosed, "")
	}
}

func TestEveryPieceOfAFileThatStaysGetsItsNewMetadata(t *testing.T) {
	plan := planFor(t, entrytest.CutFile("a", "old", 2))
	update(plan, private(file("a", "old")))
	got := result(t, plan)
	check.Strings(t, got.Lines, "a: old")
	check.Strings(t, []string{got.Pieces[0].Mode.String(), got.Pieces[1].Mode.String()}, "-rwx------", "-rwx------")
}

func TestOldContentThatCannotBeReadStopsTheSource(t *testing.T) {
	plan := planFor(t, failingAfter(0, file("a", "old")))
	check.Error(t, plan.Source(true)(t.Context(), new(entrytest.Recorder).Consumer()), fs.ErrPermission, "")
}
