package pattern

import (
	"cmp"
	"slices"
	"sort"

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
	typed string
	best  reading
}

// A Selection picks entries by paths, folders and globs. A folder brings all
// below it. A nil Selection picks everything.
//
// Show it every path through Observe; then Match is final. Before that, Match
// errs on the side of yes.
type Selection struct {
	arguments []argument
	readings  [nothing]globSet
	ambiguous bool
	// ranges hold every path that an exact reading selects, and the folders above.
	ranges []pathRange
}

// A pathRange starts at low. Since the ranges are sorted by that, end can be the
// furthest that this range or any before it reaches.
type pathRange struct{ low, end string }

// NewSelection returns a Selection, or nil for no arguments.
func NewSelection(arguments []string) *Selection {
	if len(arguments) == 0 {
		return nil
	}
	s := &Selection{ranges: []pathRange{{".", ".\x00"}}}
	for i, typed := range arguments {
		s.arguments = append(s.arguments, argument{typed, nothing})
		if typed == "" {
			continue // an unset shell variable must not select everything
		}
		path := clean(typed)
		s.readings[exact].addText(path, i)
		for above := range Lineage(path) {
			s.ranges = append(s.ranges, pathRange{above, above + "\x00"})
		}
		// Everything below a folder sorts before its name with a "0", which follows "/".
		s.ranges = append(s.ranges, pathRange{path, path + "0"})
		if hasWildcard(path) || !isASCII(path) {
			s.ambiguous, path = true, canonical(path)
			s.readings[composed].addText(path, i)
			if hasWildcard(path) && doublestar.ValidatePattern(path) { // a bad glob can still be a name
				s.readings[glob].addGlob(path, i)
			}
		}
	}
	s.readings[glob].seal()
	slices.SortFunc(s.ranges, func(a, b pathRange) int { return cmp.Compare(a.low, b.low) })
	for i := 1; i < len(s.ranges); i++ {
		s.ranges[i].end = max(s.ranges[i].end, s.ranges[i-1].end)
	}
	return s
}

// Ambiguous reports whether a later path can change what Match says of an earlier one.
func (s *Selection) Ambiguous() bool { return s != nil && s.ambiguous }

// Observe notes that the archive holds a path.
func (s *Selection) Observe(entry string) {
	if s != nil {
		s.visit(entry, func(i int, r reading) { s.arguments[i].best = min(s.arguments[i].best, r) })
	}
}

// Match reports whether a path is selected.
func (s *Selection) Match(entry string) bool {
	matched := s == nil
	if s != nil {
		s.visit(entry, func(i int, r reading) { matched = matched || r <= s.arguments[i].best })
	}
	return matched
}

// Arguments returns the numbers of the arguments that select a path.
func (s *Selection) Arguments(entry string) (numbers []int) {
	s.visit(entry, func(i int, r reading) {
		if r <= s.arguments[i].best {
			numbers = append(numbers, i)
		}
	})
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// visit calls found for each argument and reading that takes in the path.
func (s *Selection) visit(entry string, found func(argument int, r reading)) {
	under := func(r reading, path string) { s.readings[r].match(path, func(i int) { found(i, r) }) }
	if under(exact, "."); entry == "." {
		return
	}
	for above := range Lineage(entry) {
		under(exact, above)
	}
	if s.ambiguous {
		for above := range Lineage(canonical(entry)) {
			under(composed, above)
			under(glob, above)
		}
	}
}

// Unmatched returns the arguments, as typed, that no observed path matched.
func (s *Selection) Unmatched() (arguments []string) {
	if s == nil {
		return nil
	}
	for _, a := range s.arguments {
		if a.best == nothing {
			arguments = append(arguments, a.typed)
		}
	}
	return arguments
}

// MayMatchBetween reports whether any path from low to high could be selected,
// or be a folder above one that is.
func (s *Selection) MayMatchBetween(low, high string) bool {
	if s == nil || s.ambiguous || s.readings[exact].byText["."] != nil {
		return true
	}
	begun := sort.Search(len(s.ranges), func(i int) bool { return s.ranges[i].low > high })
	return begun > 0 && s.ranges[begun-1].end > low
}
