package main

import (
	"errors"
	"fmt"

	"harc/internal/escape"
	"harc/internal/nearest"
)

// hintNearest names the entries that may have been meant by a path that matches nothing. It passes other errors through.
func hintNearest(err error) error {
	suggestion, found := errors.AsType[*nearest.Suggestion](err)
	if !found {
		return err
	}
	var choices []string
	for _, path := range suggestion.Paths {
		choices = append(choices, shellWord(escape.Name(path)))
	}
	meant := choices[0]
	if len(choices) > 1 {
		meant = enumerate(choices, "or")
	}
	hint := fmt.Sprintf("by %s, did you mean %s?", shellWord(escape.Name(suggestion.Typed)), meant)
	if suggestion.More {
		hint += ` There are more; "harc list --find TEXT" searches all paths`
	}
	return withHint(err, hint)
}
