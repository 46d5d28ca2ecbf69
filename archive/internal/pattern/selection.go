package pattern

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmatcuk/doublestar/v4"
)

// A reading is a way to understand an argument. Each argument gets the most
// literal one under which it names something.
type reading uint8

const (
	exact    reading = iota
	composed         // equal once accents are composed
	glob
	nothing
)

type argument struct {
	typed, exact, composed string
	best                   reading
}

// A Selection picks entries by paths, folders and globs. A folder brings all
// below it. A nil Selection picks everything.
//
// Show it every path through Observe; then Match is final. Before that, Match
// errs on the side of yes.
type Selection struct {
	all     []*argument
	byExact map[string][]*argument
	loose   []*argument // those with more than one reading
}

// NewSelection returns a Selection, or nil for no arguments.
func NewSelection(arguments []string) *Selection {
	if len(arguments) == 0 {
		return nil
	}
	s := &Selection{byExact: map[string][]*argument{}}
	for _, typed := range arguments {
		a := &argument{typed: typed, exact: clean(typed), best: nothing}
		if typed == "" {
			a.exact = "" // an unset shell variable must not select everything
		}
		a.composed = compose(a.exact)
		s.all = append(s.all, a)
		s.byExact[a.exact] = append(s.byExact[a.exact], a)
		if hasWildcard(a.exact) || strings.ContainsFunc(a.exact, func(r rune) bool { return r >= utf8.RuneSelf }) {
			s.loose = append(s.loose, a)
		}
	}
	return s
}

// Ambiguous reports whether a later path can change what Match says of an earlier one.
func (s *Selection) Ambiguous() bool { return s != nil && len(s.loose) > 0 }

// Observe notes that the archive holds a path.
func (s *Selection) Observe(entry string) {
	if s != nil {
		s.visit(entry, func(a *argument, r reading) { a.best = min(a.best, r) })
	}
}

// Match reports whether a path is selected.
func (s *Selection) Match(entry string) bool {
	if s == nil {
		return true
	}
	matched := false
	s.visit(entry, func(a *argument, r reading) { matched = matched || r <= a.best })
	return matched
}

// visit calls found for each argument and reading that takes in the path.
func (s *Selection) visit(entry string, found func(*argument, reading)) {
	for _, a := range s.byExact["."] {
		found(a, exact)
	}
	if entry == "." {
		return
	}
	for above := range lineage(entry) {
		for _, a := range s.byExact[above] {
			found(a, exact)
		}
	}
	if len(s.loose) == 0 {
		return
	}
	for above := range lineage(compose(entry)) {
		for _, a := range s.loose {
			if above == a.composed {
				found(a, composed)
			} else if matched, _ := doublestar.Match(a.composed, above); matched { // a bad glob can still be a name
				found(a, glob)
			}
		}
	}
}

// Unmatched returns the arguments, as typed, that no observed path matched.
func (s *Selection) Unmatched() (arguments []string) {
	if s == nil {
		return nil
	}
	for _, a := range s.all {
		if a.best == nothing {
			arguments = append(arguments, a.typed)
		}
	}
	return arguments
}

// MayMatchBetween reports whether any path from low to high could be selected.
func (s *Selection) MayMatchBetween(low, high string) bool {
	if s == nil || s.Ambiguous() || s.byExact["."] != nil {
		return true
	}
	// Everything below a folder sorts before its name with a "0", which follows "/".
	return slices.ContainsFunc(s.all, func(a *argument) bool { return a.exact <= high && low < a.exact+"0" })
}
