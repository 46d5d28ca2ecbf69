// Package problem defines the errors and warnings of package archive, and words them.
package problem

import (
	"errors"
	"fmt"
	"io/fs"

	"harc/internal/disk"
	"harc/internal/escape"
)

// Package archive exports and explains these.
var (
	ErrIncomplete    = errors.New("finished with warnings")
	ErrOptions       = errors.New("invalid options")
	ErrNoMatch       = errors.New("not in the archive")
	ErrTooLarge      = errors.New("the archive would expand past the size limit")
	ErrDiffers       = errors.New("differs")
	ErrNoKey         = errors.New("it is encrypted")
	ErrWrongKey      = errors.New("wrong key")
	ErrRepairable    = errors.New("its recovery data can repair that")
	ErrUnsalvageable = errors.New("a salvage would find nothing")
	ErrParityFile    = errors.New("its parity file is useless")
	ErrWouldLose     = errors.New("it would lose data")
	ErrSplit         = errors.New("it is split into volumes")
	ErrLeftOut       = errors.New("left out")
	ErrChanged       = errors.New("changed while being read")
	ErrApproximated  = errors.New("approximated")
)

// A FileError is trouble with one file.
type FileError struct {
	Path string // on disk, or in the archive
	Err  error
}

func (e *FileError) Error() string {
	if errors.Is(e.Err, errExists) {
		return escape.Name(e.Path) + " " + e.Err.Error()
	}
	return escape.Name(e.Path) + ": " + e.Err.Error()
}

// Unwrap returns the cause.
func (e *FileError) Unwrap() error { return e.Err }

var errExists = Phrase(fs.ErrExist, "already exists")

// OnFile names the file that err is about. It passes nil through.
func OnFile(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist) && !errors.Is(err, ErrLeftOut):
		return &FileError{path, errExists}
	}
	return &FileError{path, disk.Cause(err)}
}

// Phrase returns an error that reads as text, and that errors.Is takes for kind.
func Phrase(kind error, text string) error { return &phrased{text, kind} }

type phrased struct {
	text string
	kind error
}

func (e *phrased) Error() string { return e.text }
func (e *phrased) Unwrap() error { return e.kind }

// Also returns an error that reads as err, and that errors.Is takes for kind too.
func Also(err, kind error) error { return Phrase(errors.Join(err, kind), err.Error()) }

// BadOptions returns an ErrOptions.
func BadOptions(text string) error { return Phrase(ErrOptions, text) }

// Remark returns a warning that leaves the work complete.
func Remark(text string) error { return Phrase(ErrApproximated, text) }

// Mistyped returns the remark for an exclusion that seems to have missed what it was meant for.
func Mistyped(pattern string) error {
	const advice = "write it without quotes or a drive, with / between names"
	return Remark(fmt.Sprintf("the exclusion %s matched nothing; %s", escape.Message(pattern), advice))
}

// Count returns words such as "1 fault" and "2 faults".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
