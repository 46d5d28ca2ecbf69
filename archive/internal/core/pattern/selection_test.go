package pattern

import (
	"fmt"
	"slices"
	"testing"

	"harc/internal/testkit/check"
)

func TestAnArgumentGetsItsMostLiteralReading(t *testing.T) {
	const composedE, decomposedE = "\u00e9", "e\u0301"
	for _, c := range []struct {
		argument    string
		paths, want []string
		ambiguous   bool
	}{
		{"./a/", []string{".", "a", "a/b", "ab", "x/a"}, []string{"a", "a/b"}, false},
		{"/", []string{".", "a/b"}, []string{".", "a/b"}, false},
		{"*", []string{".", "a", "a/b"}, []string{"a", "a/b"}, true},
		{"a*", []string{"ab", "a*", "a*/c"}, []string{"a*", "a*/c"}, true},
		{"**/b", []string{"a", "a/b", "a/b/c"}, []string{"a/b", "a/b/c"}, true},
		{"[a", []string{"a", "[a"}, []string{"[a"}, true},
		{composedE, []string{"e", decomposedE}, []string{decomposedE}, true},
		{decomposedE, []string{composedE, decomposedE}, []string{decomposedE}, true},
	} {
		t.Run(c.argument, func(t *testing.T) {
			s := NewSelection([]string{c.argument})
			for _, path := range c.paths {
				s.Observe(path)
			}
			check.Strings(t, matching(c.paths, func(path string, _ bool) bool { return s.Match(path) }), c.want...)
			check.Strings(t, s.Unmatched())
			if s.Ambiguous() != c.ambiguous {
				t.Errorf("Ambiguous should be %v", c.ambiguous)
			}
		})
	}
}

func TestASelectionKnowsWhichArgumentsMatch(t *testing.T) {
	s := NewSelection([]string{"a/b", "", "./c", "a", "a/**", "?"})
	s.Observe("a/b/c")
	s.Observe("?")
	check.Strings(t, s.Unmatched(), "", "./c")
	check.Strings(t, []string{fmt.Sprint(s.Arguments("a/b/c"))}, "[0 3 4]")
}

func TestNoArgumentsSelectEverything(t *testing.T) {
	s := NewSelection(nil)
	s.Observe("a")
	if !s.Match("a") || !s.MayMatchBetween("a", "b") || s.Ambiguous() {
		t.Error("a nil Selection leaves something out")
	}
	check.Strings(t, s.Unmatched())
}

func TestOnlyRangesWithoutAnythingNeededAreSkipped(t *testing.T) {
	paths := []string{"-", ".", "a", "b", "b/a", "b/c", "b/c/d", "b/c/e", "b/c/~", "b/c0", "b/d", "c", "d", "d/a", "e"}
	needed := []string{".", "b", "b/c", "b/c/d", "b/c/e", "b/c/~", "d", "d/a"}
	isNeeded := func(path string) bool { return slices.Contains(needed, path) }
	s := NewSelection([]string{"d", "b/c", "b/c/d"})
	for low := range paths {
		for high := low; high < len(paths); high++ {
			want := slices.ContainsFunc(paths[low:high+1], isNeeded)
			if s.MayMatchBetween(paths[low], paths[high]) != want {
				t.Errorf("from %s to %s: want %v", paths[low], paths[high], want)
			}
		}
	}
	for _, argument := range []string{".", "*"} {
		if !NewSelection([]string{argument}).MayMatchBetween("x", "y") {
			t.Errorf("%s lets a range be skipped", argument)
		}
	}
}

func TestLineageGoesUpwards(t *testing.T) {
	check.Strings(t, slices.Collect(Lineage("a/b/c")), "a/b/c", "a/b", "a")
}
