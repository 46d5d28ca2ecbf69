// Package pattern matches archive paths against what users type: exclusions,
// selections and git's ignore files.
package pattern

import (
	"fmt"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/text/unicode/norm"
)

// compose gives accents one form, so that a typed name matches a stored one.
func compose(s string) string { return norm.NFC.String(s) }

func hasWildcard(s string) bool { return strings.ContainsAny(s, `*?[{\`) }

// clean drops the ./, leading / and trailing / that shells and habit add.
func clean(pattern string) string {
	if cleaned := strings.TrimLeft(path.Clean(pattern), "/"); cleaned != "" {
		return cleaned
	}
	return "."
}

// Excludes is a list of patterns for what to leave out. A nil list excludes nothing.
type Excludes []exclude

type exclude struct {
	glob        string
	anchored    bool // it is matched against the whole path, not the last name
	rooted      bool // it was typed with a leading / or ./
	foldersOnly bool
}

// NewExcludes compiles patterns. One without a slash, other than a trailing one
// that limits it to folders, matches at any depth.
func NewExcludes(patterns []string) (Excludes, error) {
	var list Excludes
	for _, p := range patterns {
		if p == "" {
			continue
		}
		e := exclude{
			glob: compose(clean(p)), anchored: strings.Contains(strings.TrimRight(p, "/"), "/"),
			rooted: strings.HasPrefix(p, "/") || strings.HasPrefix(p, "./"), foldersOnly: strings.HasSuffix(p, "/"),
		}
		if !doublestar.ValidatePattern(e.glob) {
			return nil, fmt.Errorf("%w %q: close its brackets and braces, or put \\ before them", path.ErrBadPattern, p)
		}
		list = append(list, e)
	}
	return list, nil
}

// Floating returns the list with tar's reading: a pattern with a slash also
// matches at any depth, unless it starts with / or ./.
func (list Excludes) Floating() Excludes {
	floating := slices.Clone(list)
	for _, e := range list {
		if e.anchored && !e.rooted {
			e.glob = "**/" + e.glob
			floating = append(floating, e)
		}
	}
	return floating
}

// Match reports whether a pattern matches the entry itself.
func (list Excludes) Match(entry string, isFolder bool) bool {
	if len(list) == 0 {
		return false
	}
	entry = compose(entry)
	name := entry[strings.LastIndexByte(entry, '/')+1:]
	for _, e := range list {
		subject := name
		if e.anchored {
			subject = entry
		}
		if (isFolder || !e.foldersOnly) && (subject == e.glob || doublestar.MatchUnvalidated(e.glob, subject)) {
			return true
		}
	}
	return false
}

// Covers reports whether a pattern matches the entry or a folder above it.
func (list Excludes) Covers(entry string, isFolder bool) bool {
	if len(list) == 0 || entry == "." {
		return false
	}
	for above := range lineage(entry) {
		if list.Match(above, isFolder || above != entry) {
			return true
		}
	}
	return false
}

// lineage yields a path and then each folder above it.
func lineage(entry string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for end := len(entry); end > 0 && yield(entry[:end]); {
			end = strings.LastIndexByte(entry[:end], '/')
		}
	}
}
