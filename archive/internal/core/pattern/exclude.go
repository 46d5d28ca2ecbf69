package pattern

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/bmatcuk/doublestar/v4"

	"harc/internal/disk"
	"harc/internal/escape"
)

// Excludes is a list of patterns for what to leave out. A nil list excludes
// nothing. It is safe for concurrent use.
type Excludes struct {
	patterns []exclude
	names    globSet // matched against the last name
	paths    globSet // against the whole path
	tails    globSet // against the path from any folder on
}

type exclude struct {
	typed       string
	foldersOnly bool
	matched     atomic.Bool
}

// A Dialect says how patterns are read. In every one, a pattern without a slash
// matches a name at any depth, and a trailing slash limits it to folders.
// On Windows a backslash is a slash, and case does not count.
type Dialect struct {
	// Floating is tar's rule: a pattern with a slash also matches at any depth,
	// unless it starts with / or ./.
	Floating bool
	// Aliases, if not nil, returns what else a pattern stands for.
	Aliases func(pattern string) []string
}

// NewExcludes compiles patterns. It returns nil if there are none.
func NewExcludes(patterns []string, dialect Dialect) (*Excludes, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	list := &Excludes{patterns: make([]exclude, len(patterns))}
	for i, typed := range patterns {
		if typed == "" {
			continue
		}
		list.patterns[i].typed = typed
		typed = filepath.ToSlash(typed)
		list.patterns[i].foldersOnly = strings.HasSuffix(typed, "/")
		forms := []string{typed}
		if dialect.Aliases != nil {
			forms = append(forms, dialect.Aliases(typed)...)
		}
		for _, form := range forms {
			if err := list.add(form, i, dialect.Floating); err != nil {
				return nil, err
			}
		}
	}
	list.names.seal()
	list.paths.seal()
	list.tails.seal()
	return list, nil
}

func (list *Excludes) add(pattern string, number int, floating bool) error {
	glob := disk.AsTyped(canonical(clean(pattern)))
	if !doublestar.ValidatePattern(glob) {
		hint := `close its brackets and braces, or put \ before them`
		if filepath.Separator == '\\' {
			hint = "close its brackets and braces, or write [[] and [{] for them"
		}
		if strings.HasSuffix(glob, `\`) {
			hint = `it ends in \; write / between and after the names of folders`
		}
		return fmt.Errorf("%w %s: %s", path.ErrBadPattern, escape.Quoted(pattern), hint)
	}
	set := list.setFor(pattern, floating)
	set.addGlob(glob, number)
	if hasWildcard(glob) {
		set.addText(glob, number) // A name may hold those characters.
	}
	return nil
}

func (list *Excludes) setFor(pattern string, floating bool) *globSet {
	hasSlash := strings.Contains(strings.TrimRight(pattern, "/"), "/")
	anchored := strings.HasPrefix(pattern, "/") || strings.HasPrefix(pattern, "./")
	switch {
	case !hasSlash:
		return &list.names
	case floating && !anchored:
		return &list.tails
	}
	return &list.paths
}

// Match reports whether a pattern matches the entry itself.
func (list *Excludes) Match(entry string, isFolder bool) (matched bool) {
	if list == nil {
		return false
	}
	found := func(number int) {
		p := &list.patterns[number]
		if isFolder || !p.foldersOnly {
			matched = true
			p.matched.Store(true)
		}
	}
	entry = disk.AsTyped(canonical(entry))
	list.names.match(lastName(entry), found)
	list.paths.match(entry, found)
	for tail := range tails(entry) {
		list.tails.match(tail, found)
	}
	return matched
}

// Covers reports whether a pattern matches the entry or a folder above it.
func (list *Excludes) Covers(entry string, isFolder bool) bool {
	if list == nil || entry == "." {
		return false
	}
	for above := range Lineage(entry) {
		if list.Match(above, isFolder || above != entry) {
			return true
		}
	}
	return false
}

// Mistyped returns the patterns that have matched nothing and look as if they
// were typed for Windows: with backslashes, a drive letter or quotes. On Windows, backslashes are no slip.
func (list *Excludes) Mistyped() (patterns []string) {
	if list == nil {
		return nil
	}
	for i := range list.patterns {
		p := &list.patterns[i]
		if !p.matched.Load() && looksTypedForWindows(filepath.ToSlash(p.typed)) {
			patterns = append(patterns, p.typed)
		}
	}
	return patterns
}

func looksTypedForWindows(pattern string) bool {
	hasBackslash := strings.Contains(pattern, `\`)
	hasDrive := pattern != "" && strings.HasPrefix(pattern[1:], ":/")
	startsWithQuote := strings.IndexAny(pattern, `"'“‘„`) == 0
	return hasBackslash || hasDrive || startsWithQuote
}
