package pattern

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// A reading is a way to understand an argument. Each argument gets the most
// literal one under which it names something.
type reading uint8

const (
	exact    reading = iota
	composed         // equal once accents are composed
	glob
	nothing // it names nothing under any reading
)

type argument struct {
	typed string
	best  reading // the most literal one that has named something so far
}

func (a argument) allows(r reading) bool { return r <= a.best }

// A Selection picks entries by paths, folders and globs. A folder brings all
// below it. A nil Selection picks everything.
//
// Show it every path through Observe; then Match is final. Before that, Match
// errs on the side of yes.
type Selection struct {
	arguments []argument
	readings  [nothing]globSet // the arguments, under each reading
	ambiguous bool
	// ranges hold every path that an exact reading selects, and the folders above.
	ranges pathRanges
}

// A Strictness limits the readings of an argument.
type Strictness reading

// The limits.
const (
	AnyReading  = Strictness(glob)
	NoGlob      = Strictness(composed)
	ExactlyThat = Strictness(exact)
)

// NewSelection returns a Selection, or nil for no arguments.
func NewSelection(arguments []string) *Selection {
	return (*Selection)(nil).With(arguments, AnyReading)
}

// With returns s with further arguments. It may change s, and must come before any other use.
func (s *Selection) With(arguments []string, strictness Strictness) *Selection {
	if len(arguments) == 0 {
		return s
	}
	if s == nil {
		s = new(Selection)
		s.ranges.addPath(".")
	}
	for _, typed := range arguments {
		if typed != "" { // An unset shell variable must not select everything.
			s.add(clean(typed), len(s.arguments), strictness)
		}
		s.arguments = append(s.arguments, argument{typed, nothing})
	}
	s.readings[glob].seal()
	s.ranges.seal()
	return s
}

// add files an argument under each reading that it allows.
func (s *Selection) add(path string, number int, strictness Strictness) {
	s.readings[exact].addText(path, number)
	for above := range Lineage(path) {
		s.ranges.addPath(above)
	}
	s.ranges.addTree(path)
	mayBeGlob := strictness == AnyReading && hasWildcard(path)
	if strictness == ExactlyThat || isASCII(path) && !mayBeGlob {
		return
	}
	s.ambiguous = true
	path = canonical(path)
	s.readings[composed].addText(path, number)
	if mayBeGlob && doublestar.ValidatePattern(path) { // A bad glob can still be a name.
		s.readings[glob].addGlob(path, number)
	}
}

// NamesTheTop reports whether an argument is what a script makes of "$folder/" or
// "$folder/*" if the variable is empty, or stands for the top folder in another way.
func NamesTheTop(typed string) bool {
	typed = filepath.ToSlash(typed)
	onlyStars := strings.Trim(typed, "/*") == ""
	return typed != "" && clean(typed) == "." || strings.HasPrefix(typed, "/") && onlyStars
}

// Ambiguous reports whether a later path can change what Match says of an earlier one.
func (s *Selection) Ambiguous() bool { return s != nil && s.ambiguous }

// Observe notes that the archive holds a path.
func (s *Selection) Observe(entry string) {
	if s == nil {
		return
	}
	s.visit(entry, func(number int, r reading) {
		a := &s.arguments[number]
		a.best = min(a.best, r)
	})
}

// Match reports whether a path is selected.
func (s *Selection) Match(entry string) (matched bool) {
	if s == nil {
		return true
	}
	s.visit(entry, func(number int, r reading) {
		if s.arguments[number].allows(r) {
			matched = true
		}
	})
	return matched
}

// Arguments returns the numbers of the arguments that select a path.
func (s *Selection) Arguments(entry string) (numbers []int) {
	if s == nil {
		return nil
	}
	s.visit(entry, func(number int, r reading) {
		if s.arguments[number].allows(r) {
			numbers = append(numbers, number)
		}
	})
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// visit calls found for each argument and reading that takes in the path.
func (s *Selection) visit(entry string, found func(argument int, r reading)) {
	try := func(r reading, path string) {
		s.readings[r].match(path, func(number int) { found(number, r) })
	}
	try(exact, ".") // Every path lies in the root.
	if entry == "." {
		return
	}
	for above := range Lineage(entry) {
		try(exact, above)
	}
	if !s.ambiguous {
		return
	}
	for above := range Lineage(canonical(entry)) {
		try(composed, above)
		try(glob, above)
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
	if s == nil || s.ambiguous {
		return true
	}
	selectsRoot := len(s.readings[exact].byText["."]) > 0
	return selectsRoot || s.ranges.overlap(low, high)
}
