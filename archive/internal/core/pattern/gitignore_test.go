package pattern

import (
	"regexp"
	"strings"
	"testing"

	"harc/internal/testkit/check"
)

func TestWhatALineOfAnIgnoreFileMatches(t *testing.T) {
	// The paths are separated by "|".
	for _, c := range []struct{ line, ignored, kept string }{
		{"a", "a|a/|x/a", "ab|b"},
		{"a/", "a/|x/a/", "a"},
		{"/a", "a", "x/a"},
		{"a/b", "a/b", "x/a/b"},
		{"#a", "", "#a"},
		{`\#a`, "#a", "a"},
		{`\!a`, "!a", "a"},
		{"a  ", "a", "a "},
		{`a\  `, "a ", "a|a  "},
		{`a\\ `, `a\`, `a\ `},
		{`a\`, "", `a|a\|a `},
		{"/", "", "a|a/"},
		{"{a,b}", "{a,b}", "a"},
		{"x/*", "x/a", "x/a/b"},
		{"x/**", "x/a|x/a/b", "x/"},
		{"**/a", "a|x/y/a", "xa"},
		{"x/***/a", "x/a|x/y/z/a", "xa"},
		{"x**/a", "xy/a", "x/y/a"},
		{"x/**a", "x/ya", "x/y/a"},
		{"?", "a", "é"},
		{"??", "é|e\u0301", "a"},
		{"[a-c]x", "ax|bx|cx", "dx|-x|a"},
		{"[c-a]", "c", "a|b"},
		{"[a-c-e]", "b|-|e", "d"},
		{"[a-]", "a|-", "b"},
		{"[!a]", "b|!", "a"},
		{"[^a]", "b", "a"},
		{"[]a]", "]|a", "b"},
		{`[\]a]`, "]|a", `\`},
		{`[a-\c]`, "b", "d"},
		{"x/a[!b]c", "x/a-c", "x/a/c"},
		{"[[:digit:]a]", "1|a", "d|:"},
		{"[[:a]", "[|:|a", "b"},
		{"[a:]", "a|:", "b"},
		{"[[:nothing:]a]", "", "a|n"},
		{"[a", "", "a|[a"},
		{"[a-", "", "a"},
		{`[a\`, "", "a"},
		{"[", "", "["},
	} {
		t.Run(c.line, func(t *testing.T) {
			split := func(paths string) []string { return strings.FieldsFunc(paths, func(c rune) bool { return c == '|' }) }
			ignore := (*Ignore)(nil).With("", []string{c.line})
			check.Strings(t, matching(split(c.ignored+"|"+c.kept), ignore.Match), split(c.ignored)...)
		})
	}
}

func TestNamedClassesAreThoseOfPOSIX(t *testing.T) {
	for _, name := range strings.Fields("alnum alpha blank cntrl digit graph lower print punct space upper xdigit") {
		class := "[[:" + name + ":]]"
		ignore := (*Ignore)(nil).With("", []string{class})
		posix := regexp.MustCompile(class)
		for c := rune(1); c < 0x80; c++ {
			want := posix.MatchString(string(c)) && c != '/'
			if name == "space" && (c == '\v' || c == '\f') {
				want = false // Git does not count these.
			}
			if ignore.Match(string(c), false) != want {
				t.Errorf("%s on %q: want %v", class, c, want)
			}
		}
	}
}

func TestTheLastRuleOfTheInnermostFileDecides(t *testing.T) {
	outer := (*Ignore)(nil).With("", []string{"*.log", "# comment", "!keep.*", "keep.tmp", "*.tmp"})
	paths := []string{"é/a.log", "é/b.log", "é/keep.log", "é/keep.tmp", "é/top", "é/x/top"}
	check.Strings(t, matching(paths, outer.Match), "é/a.log", "é/b.log", "é/keep.tmp")
	inner := outer.With("é", []string{"!a.log", "/top"})
	check.Strings(t, matching(paths, inner.Match), "é/b.log", "é/keep.tmp", "é/top")
}
