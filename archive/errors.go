package archive

import (
	"errors"
	"fmt"
	"io/fs"

	"harc/internal/disk"
	"harc/internal/escape"
)

// Errors to test for with [errors.Is]. See also those of package format,
// [fs.ErrExist] for something in the way, and [path.ErrBadPattern].
var (
	// ErrIncomplete means that the work was finished, but with warnings.
	ErrIncomplete = errors.New("finished with warnings")
	// ErrOptions means that the arguments are out of range or contradict each other.
	ErrOptions = errors.New("invalid options")
	// ErrNoMatch means that a path of a [Selection] picks nothing.
	ErrNoMatch = errors.New("not in the archive")
	// ErrTooLarge means that the archive exceeds [UnpackOptions.MaxSize].
	ErrTooLarge = errors.New("the archive would expand past the size limit")
	// ErrDiffers means that the archive does not match [TestOptions.Against].
	ErrDiffers = errors.New("differs")

	// ErrLeftOut warns of an entry that was not packed, unpacked or converted.
	ErrLeftOut = errors.New("left out")
	// ErrChanged warns of a file that changed while it was read. What was read is stored.
	ErrChanged = errors.New("changed while being read")
	// ErrApproximated warns that [Convert] kept an entry, but not every property
	// of it. It alone does not lead to [ErrIncomplete].
	ErrApproximated = errors.New("approximated")
)

// A FileError is trouble with one file, named by its path on disk or in the archive.
type FileError struct {
	Path string
	Err  error
}

func (e *FileError) Error() string {
	if errors.Is(e.Err, errExists) {
		return escape.Name(e.Path) + " " + e.Err.Error()
	}
	return escape.Name(e.Path) + ": " + e.Err.Error()
}

func (e *FileError) Unwrap() error { return e.Err }

// A phrased error has its own words, and is its kind to [errors.Is].
type phrased struct {
	text string
	kind error
}

func (e *phrased) Error() string { return e.text }
func (e *phrased) Unwrap() error { return e.kind }

var errExists error = &phrased{"already exists", fs.ErrExist}

func badOptions(text string) error { return &phrased{text, ErrOptions} }

// onFile names the file that err is about. It passes nil through.
func onFile(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist) && !errors.Is(err, ErrLeftOut):
		return &FileError{path, errExists}
	}
	return &FileError{path, disk.Cause(err)}
}

func leftOut(path string, cause error) error {
	return &FileError{path, fmt.Errorf("%w: %w", ErrLeftOut, disk.Cause(cause))}
}
