package driver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// MaxWindow is the largest window or dictionary that an input may ask for: 2 GiB,
// which is the most that zstd and xz can be told to write, or less on 32 bits.
const MaxWindow = min(2<<30, eighthOfAddressSpace)

const eighthOfAddressSpace uint = 1 << (bits.UintSize - 3)

// ErrWindow refuses an input that asks for more than MaxWindow.
var ErrWindow = fmt.Errorf("it asks for a dictionary of more than %d MiB, which is harc's limit", MaxWindow>>20)

// Fault words an error from a library that reads the named format, and names the
// entry if path is not empty. It passes nil through.
func Fault(formatName, path string, err error) error {
	_, unreadable := errors.AsType[damage.ReadError](err)
	switch {
	case err == nil, errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case unreadable, errors.Is(err, ErrWindow):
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
