package pattern

import (
	"path"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/system"
)

// matching returns the paths that match. One that ends in a slash is a folder.
func matching(paths []string, match func(entry string, isFolder bool) bool) []string {
	return slices.DeleteFunc(slices.Clone(paths), func(entry string) bool {
		return !match(strings.CutSuffix(entry, "/"))
	})
}

func TestWhereAnExclusionMatches(t *testing.T) {
	paths := []string{"a/", "a/b", "x/a", "x/a/b", "[a]", "cafe\u0301", "\xfe", "\xff"}
	for _, c := range []struct {
		pattern  string
		floating bool
		want     []string
	}{
		{"a", false, []string{"a/", "x/a"}},
		{"a/", false, []string{"a/"}},
		{"/a", true, []string{"a/"}},
		{"a/b", false, []string{"a/b"}},
		{"a/b", true, []string{"a/b", "x/a/b"}},
		{"./a/b", true, []string{"a/b"}},
		{"a/**", false, []string{"a/b"}},
		{"**/b", false, []string{"a/b", "x/a/b"}},
		{"[a]", false, []string{"a/", "x/a", "[a]"}},
		{"caf\u00e9", false, []string{"cafe\u0301"}},
		{"caf?", false, []string{"cafe\u0301"}},
		{"*\xff", false, []string{"\xff"}},
		{"\U0010ffff", false, nil},
	} {
		t.Run(c.pattern, func(t *testing.T) {
			list, err := NewExcludes([]string{"", c.pattern}, Dialect{Floating: c.floating})
			check.Must(t, err)
			check.Strings(t, matching(paths, list.Match), c.want...)
		})
	}
}

func TestAnExcludedFolderCoversAllBelowItButNeverTheRoot(t *testing.T) {
	list, err := NewExcludes([]string{"a/", ".*"}, Dialect{})
	check.Must(t, err)
	check.Strings(t, matching([]string{"./", "a", "a/", "x/a/b/c", "x/b", ".git"}, list.Covers), "a/", "x/a/b/c", ".git")
}

func TestNoExclusionsExcludeNothing(t *testing.T) {
	list, err := NewExcludes(nil, Dialect{})
	check.Must(t, err)
	if list != nil || list.Match("a", true) || list.Covers("a", true) {
		t.Errorf("got %+v", list)
	}
	check.Strings(t, list.Mistyped())
}

func TestAnAliasMatchesForItsPattern(t *testing.T) {
	slashed := func(pattern string) []string { return []string{strings.ReplaceAll(pattern, `\`, "/")} }
	list, err := NewExcludes([]string{`a\b`}, Dialect{Aliases: slashed})
	check.Must(t, err)
	check.Strings(t, matching([]string{"a/b", "a/c"}, list.Match), "a/b")
	check.Strings(t, list.Mistyped())
}

func TestABadExclusionComesWithAHint(t *testing.T) {
	system.NeedsUnix(t, "backslash that is no separator")
	for pattern, hint := range map[string]string{"[a": "close its brackets", `a\`: "write / between"} {
		_, err := NewExcludes([]string{pattern}, Dialect{})
		check.Error(t, err, path.ErrBadPattern, hint)
	}
}

func TestOnlyUnmatchedExclusionsForWindowsAreMistyped(t *testing.T) {
	system.NeedsUnix(t, "backslash that is no separator")
	list, err := NewExcludes([]string{`a\b`, "C:/a", "'a'", "“a”", "", "it's", "plain", `used\*`}, Dialect{})
	check.Must(t, err)
	list.Match("used*", false)
	check.Strings(t, list.Mistyped(), `a\b`, "C:/a", "'a'", "“a”")
}

func TestPrivateCharactersThatDifferDoNotMatch(t *testing.T) {
	list, err := NewExcludes([]string{"\U0010fffe"}, Dialect{})
	check.Must(t, err)
	check.Strings(t, matching([]string{"\U0010fffe", "\U0010ffff", "\xf4"}, list.Match), "\U0010fffe")
}
