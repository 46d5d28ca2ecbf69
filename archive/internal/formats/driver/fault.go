package driver

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/memory"
)

// ErrLimit means that an input may be sound, but asks for more than harc or one of its libraries can do.
var ErrLimit = errors.New("past a limit")

// Limit returns an ErrLimit that reads as text.
func Limit(text string) error { return problem.Phrase(ErrLimit, text) }

// Fault words an error from a library that reads the named format, and names the
// entry if path is not empty. It passes nil through.
func Fault(formatName, path string, err error) error {
	_, unreadable := errors.AsType[damage.ReadError](err)
	switch {
	case err == nil, errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, problem.ErrWrongKey), errors.Is(err, problem.ErrNoKey):
	case unreadable, errors.Is(err, ErrLimit), errors.Is(err, memory.ErrShort):
		err = fmt.Errorf("cannot read the %s input: %w", formatName, err)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		err = fmt.Errorf("the %s input is %w", formatName, format.ErrTruncated)
	default:
		err = fmt.Errorf("%w, or not a %s: %w", format.ErrDamaged, formatName, err)
	}
	if path == "" {
		return err
	}
	return &problem.FileError{Path: path, Err: err}
}
