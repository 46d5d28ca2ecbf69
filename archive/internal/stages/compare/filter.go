package compare

import (
	"slices"
	"strings"

	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// A Filter selects the paths of a Diff. It goes by the paths that are shown, which lack any top folder.
type Filter struct {
	paths    *pattern.Selection // nil for all
	excludes *pattern.Excludes
}

// NewFilter takes the fields of an archive.Selection.
func NewFilter(paths, names, exclude []string) (*Filter, error) {
	excludes, err := pattern.NewExcludes(exclude, pattern.Dialect{Floating: true})
	return &Filter{pattern.NewSelection(paths).With(names, pattern.NoGlob), excludes}, err
}

func (f *Filter) selects(path string, isFolder bool) bool {
	return f.paths.Match(path) && !f.excludes.Covers(path, isFolder)
}

// maySelect is for the time while it is not known whether the first name of a path will be left off.
func (f *Filter) maySelect(e *format.Entry) bool {
	isFolder := e.Type == format.Folder
	_, belowTop, isDeep := strings.Cut(e.Path, "/")
	return f.selects(e.Path, isFolder) || isDeep && f.selects(belowTop, isFolder)
}

func (f *Filter) maySelectBelow(folder string) bool {
	const afterSlash = "0" // It sorts behind every path in the folder.
	return f.paths.MayMatchBetween(folder+"/", folder+afterSlash) && !f.excludes.Covers(folder, true)
}

// settle shows the filter the paths of both sides, and returns an error for each argument that matches none.
func (f *Filter) settle(paths []string) error {
	f.paths.Observe(format.Root)
	for _, path := range paths {
		f.paths.Observe(path)
	}
	return f.paths.NoMatch(errOnNeitherSide, slices.Values(paths))
}

var errOnNeitherSide = problem.Phrase(problem.ErrNoMatch, "on neither side")
