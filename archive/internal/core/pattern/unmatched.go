package pattern

import (
	"errors"
	"iter"

	"harc/archive/internal/core/problem"
	"harc/internal/nearest"
)

// NoMatch returns an error with this cause for each argument that no observed path matched. The first
// that has a base name comes with a nearest.Suggestion, if any of the paths is near. Only then are they gone through.
func (s *Selection) NoMatch(cause error, paths iter.Seq[string]) error {
	var errs []error
	var finder *nearest.Finder
	for _, typed := range s.Unmatched() {
		var err error = &problem.FileError{Path: typed, Err: cause}
		if finder == nil {
			finder = nearest.New(typed)
			err = withSuggestion(err, finder, paths)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func withSuggestion(err error, finder *nearest.Finder, paths iter.Seq[string]) error {
	if finder == nil {
		return err
	}
	for path := range paths {
		finder.See(path)
	}
	if suggestion := finder.Suggestion(); suggestion != nil {
		return problem.Also(err, suggestion)
	}
	return err
}
