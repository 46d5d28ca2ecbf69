// Package nearest finds the paths that somebody may have meant by one that does not exist.
package nearest

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/xrash/smetrics"

	"harc/internal/accent"
)

// A Suggestion is joined to the error for a path that matches nothing, for the command to make a hint of.
type Suggestion struct {
	Typed string
	Paths []string // the nearest first
	More  bool     // further paths have a name that is as near
}

func (s *Suggestion) Error() string { return "other paths are near" }

const mostPaths = 3

// These are the costs of an edit. Two swapped letters are two wrong ones.
const (
	wrongLetter   = 2
	missingLetter = 3
)

// A Finder keeps the paths whose base name is nearest to that of a typed one.
type Finder struct {
	typed      string
	path, name string // of typed, folded
	limit      int    // the distance of the names in best, or else the greatest that counts
	best       []candidate
	more       bool
	previous   string // the path that See got last
}

type candidate struct {
	path     string
	distance int // of the whole path
}

// New returns a Finder, or nil if the base name is a glob or no name at all.
func New(typed string) *Finder {
	cleaned := strings.TrimPrefix(path.Clean("/"+typed), "/")
	if cleaned == "" || strings.ContainsAny(path.Base(cleaned), "*?") {
		return nil
	}
	f := &Finder{typed: typed, path: accent.Fold(cleaned)}
	f.name = path.Base(f.path)
	switch {
	case len(f.name) >= 8:
		f.limit = 2 * missingLetter
	case len(f.name) >= 4:
		f.limit = 2 * wrongLetter
	}
	return f
}

// See considers a path, and the folders above it, which need not have entries of their own.
func (f *Finder) See(stored string) {
	for end := len(stored); end > 0; end = strings.LastIndexByte(stored[:end], '/') {
		above := stored[:end]
		rest, isPrefix := strings.CutPrefix(f.previous, above)
		if isPrefix && (rest == "" || rest[0] == '/') {
			break // It has been seen, and so have those above.
		}
		f.consider(above)
	}
	f.previous = stored
}

func (f *Finder) consider(stored string) {
	name := accent.Fold(path.Base(stored))
	lengthsDifferBy := max(len(name)-len(f.name), len(f.name)-len(name))
	if lengthsDifferBy*missingLetter > f.limit {
		return
	}
	nameDistance := distance(f.name, name)
	isKept := func(c candidate) bool { return c.path == stored }
	if nameDistance > f.limit || slices.ContainsFunc(f.best, isKept) {
		return
	}
	if nameDistance < f.limit {
		f.limit = nameDistance
		f.best = nil
		f.more = false
	}
	f.best = append(f.best, candidate{stored, f.pathDistance(stored)})
	slices.SortStableFunc(f.best, func(a, b candidate) int { return cmp.Compare(a.distance, b.distance) })
	if len(f.best) > mostPaths {
		f.best = f.best[:mostPaths]
		f.more = true
	}
}

// pathDistance takes folders that were left off in front for the smallest mistake, however long their names are.
func (f *Finder) pathDistance(stored string) int {
	folded := accent.Fold(stored)
	if front, ok := strings.CutSuffix("/"+folded, "/"+f.path); ok {
		return strings.Count(front, "/")
	}
	return distance(f.path, folded)
}

// distance looks only at the ends of long texts, since its time grows with the product of their lengths.
func distance(a, b string) int {
	const longest = 255
	end := func(text string) string { return text[max(len(text)-longest, 0):] }
	return smetrics.WagnerFischer(end(a), end(b), missingLetter, missingLetter, wrongLetter)
}

// Suggestion returns nil if no path was near.
func (f *Finder) Suggestion() *Suggestion {
	if len(f.best) == 0 {
		return nil
	}
	s := &Suggestion{Typed: f.typed, More: f.more}
	for _, c := range f.best {
		s.Paths = append(s.Paths, c.path)
	}
	return s
}
