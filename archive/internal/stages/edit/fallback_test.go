package edit_test

import (
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/stages/edit"
	"harc/internal/testkit/check"
)

// secondDraft loads the fresh content as a first draft would, and returns the entries of the second, if any.
func secondDraft(t *testing.T, plan *edit.Plan) []string {
	t.Helper()
	var draft hold.List
	for _, pieces := range plan.Fresh {
		if _, err := pieces[0].Load(new(load.Loader)); err == nil {
			draft = append(draft, pieces)
		}
	}
	if !plan.FallBack() {
		return nil
	}
	check.Must(t, plan.TakeFreshFrom(t.Context(), draft.Scan))
	return result(t, plan).Lines
}

func TestAFileThatFailsLateCostsNoOlderVersion(t *testing.T) {
	// It opens while the plan is made, and then no more.
	late := func(path string) []entry.Piece { return linked(failingAfter(1, file(path, "newer"))) }
	for name, c := range map[string]struct {
		old, now hold.List
		want     []string
	}{
		"its own": {
			hold.List{file("a", "old"), file("b", "old")}, hold.List{late("a"), file("b", "newer")},
			[]string{"a: old", "b: newer"},
		},
		"that of its link": {
			hold.List{file("b", "old")}, hold.List{late("a"), hardlink("b", "a")},
			[]string{"b: old"},
		},
		"with a new link": {
			hold.List{file("a", "old")}, hold.List{late("a"), hardlink("b", "a")},
			[]string{"a: old"},
		},
		"a folder in its place": {
			hold.List{folder("a"), file("a/x", "old"), file("ab", "gone")}, hold.List{late("a")},
			[]string{"a/", "a/x: old"},
		},
		"its former name": {
			hold.List{folder("d"), file("d/a", "older"), file("e", "gone")}, hold.List{late("b")},
			[]string{"d/", "d/a: older"},
		},
		"its former name, below what is now a file": {
			hold.List{file("d/a", "older")}, hold.List{late("b"), file("d", "")}, nil,
		},
		"none": {hold.List{file("a", "old")}, hold.List{file("a", "newer"), late("b")}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			plan := planFor(t, c.old...)
			update(plan, c.now...)
			check.Strings(t, secondDraft(t, plan), c.want...)
		})
	}
}
