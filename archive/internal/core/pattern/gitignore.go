package pattern

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/text/unicode/norm"
)

// An Ignore is the rules of one ignore file on top of those that it overrides.
// A nil Ignore ignores nothing.
type Ignore struct {
	outer        *Ignore
	folder       string // where the file lies: empty, or with a trailing slash
	rules        []rule
	names, paths globSet // of the rules without and with a slash
}

type rule struct {
	glob        string
	anchored    bool // it is matched against the path from the file's folder on, and not against the last name
	foldersOnly bool
	negated     bool // it takes back what an earlier rule ignores
}

// With returns g overridden by the lines of an ignore file that lies in folder.
func (g *Ignore) With(folder string, lines []string) *Ignore {
	inner := &Ignore{outer: g}
	if folder != "" {
		inner.folder = widen(folder) + "/"
	}
	for _, line := range lines {
		r, ok := parseRule(line)
		if !ok {
			continue
		}
		number := len(inner.rules)
		inner.rules = append(inner.rules, r)
		if r.anchored {
			inner.paths.addGlob(r.glob, number)
		} else {
			inner.names.addGlob(r.glob, number)
		}
	}
	inner.names.seal()
	inner.paths.seal()
	return inner
}

// Match reports whether git ignores a path whose folders it does not ignore.
func (g *Ignore) Match(entry string, isFolder bool) bool {
	entry = widen(entry)
	for ; g != nil; g = g.outer {
		last := -1 // The last rule that matches decides.
		found := func(number int) {
			if isFolder || !g.rules[number].foldersOnly {
				last = max(last, number)
			}
		}
		g.names.match(lastName(entry), found)
		g.paths.match(strings.TrimPrefix(entry, g.folder), found)
		if last >= 0 {
			return !g.rules[last].negated
		}
	}
	return false
}

// widen composes accents and then makes a character of each byte, since git's ?
// and [...] match one byte where doublestar's match one character.
func widen(s string) string {
	if isASCII(s) {
		return s
	}
	var wide strings.Builder
	for _, b := range []byte(norm.NFC.String(s)) {
		wide.WriteRune(rune(b))
	}
	return wide.String()
}

// parseRule reports false for a comment, an empty line, and a malformed pattern, which matches nothing.
func parseRule(line string) (r rule, ok bool) {
	if strings.HasPrefix(line, "#") {
		return rule{}, false
	}
	line = trimSpaces(line)
	line, r.negated = strings.CutPrefix(line, "!")
	line, r.foldersOnly = strings.CutSuffix(line, "/")
	r.anchored = strings.Contains(line, "/")
	line = strings.TrimPrefix(line, "/")
	r.glob, ok = translate(widen(line))
	if !ok || r.glob == "" {
		return rule{}, false
	}
	return r, doublestar.ValidatePattern(r.glob)
}

// trimSpaces drops the spaces at the end of a line, except for one that a backslash escapes.
func trimSpaces(line string) string {
	trimmed := strings.TrimRight(line, " ")
	backslashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`))
	if backslashes%2 == 1 && trimmed != line {
		return trimmed + " "
	}
	return trimmed
}
