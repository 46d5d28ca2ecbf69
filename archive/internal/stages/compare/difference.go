package compare

import (
	"fmt"

	"harc/archive/internal/core/problem"
)

var (
	errMissing = problem.Phrase(problem.ErrDiffers, "missing from the folder")
	errExtra   = problem.Phrase(problem.ErrDiffers, "extra: not in the archive")
	// ErrInside warns of the archive's own files, if they lie in the folder. pack passes over them, so they are no difference.
	ErrInside = problem.Phrase(problem.ErrLeftOut, "is part of the archive itself, and deleting the folder would delete it too")
)

func differs(what string) error { return fmt.Errorf("%w in %s", problem.ErrDiffers, what) }

func differsAs(what, stored, actual string) error {
	return differs(fmt.Sprintf("%s (%s in the archive, %s on disk)", what, stored, actual))
}
