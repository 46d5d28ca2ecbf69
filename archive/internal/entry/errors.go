package entry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"reflect"

	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// Package archive exports and explains these.
var (
	ErrIncomplete   = errors.New("finished with warnings")
	ErrOptions      = errors.New("invalid options")
	ErrNoMatch      = errors.New("not in the archive")
	ErrTooLarge     = errors.New("the archive would expand past the size limit")
	ErrDiffers      = errors.New("differs")
	ErrLeftOut      = errors.New("left out")
	ErrChanged      = errors.New("changed while being read")
	ErrApproximated = errors.New("approximated")
)

// Causes for leaving an entry out.
var (
	ErrSpecial    = errors.New("it is not a file, folder or link")
	ErrLostTarget = errors.New("it is a hard link to something that was left out or lost")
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

// As lets errors.As find it as an archive.FileError, which has the same fields but cannot be named from here.
func (e *FileError) As(target any) bool {
	from, to := reflect.ValueOf(e), reflect.ValueOf(target).Elem()
	if !from.CanConvert(to.Type()) {
		return false
	}
	to.Set(from.Convert(to.Type()))
	return true
}

// Phrase returns an error that has its own words, and is its kind to errors.Is.
func Phrase(kind error, text string) error { return &phrased{text, kind} }

type phrased struct {
	text string
	kind error
}

func (e *phrased) Error() string { return e.text }
func (e *phrased) Unwrap() error { return e.kind }

var errExists = Phrase(fs.ErrExist, "already exists")

// BadOptions returns an ErrOptions.
func BadOptions(text string) error { return Phrase(ErrOptions, text) }

// Remark returns a warning that leaves the work complete.
func Remark(text string) error { return Phrase(ErrApproximated, text) }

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

// LeftOut returns the warning for an entry that is skipped.
func LeftOut(path string, cause error) error {
	return &FileError{path, &omission{disk.Cause(cause)}}
}

type omission struct{ cause error }

func (o *omission) Error() string        { return ErrLeftOut.Error() + ": " + o.cause.Error() }
func (o *omission) Is(target error) bool { return target == ErrLeftOut }
func (o *omission) Unwrap() error        { return o.cause }

// WhyLeftOut takes apart what LeftOut returned. It returns nil for any other error.
func WhyLeftOut(err error) *FileError {
	if named, ok := errors.AsType[*FileError](err); ok {
		if o, ok := errors.AsType[*omission](named.Err); ok {
			return &FileError{named.Path, o.cause}
		}
	}
	return nil
}

// CheckType refuses what an archive cannot hold.
func CheckType(mode fs.FileMode) error {
	switch {
	case mode&fs.ModeNamedPipe != 0:
		return Phrase(ErrSpecial, "it is a FIFO")
	case mode&fs.ModeSocket != 0:
		return Phrase(ErrSpecial, "it is a socket")
	case mode&fs.ModeDevice != 0:
		return Phrase(ErrSpecial, "it is a device")
	case mode&fs.ModeIrregular != 0:
		return ErrSpecial
	}
	return nil
}

// IsFault reports whether err is something wrong with an archive, as opposed to a failure to read it.
func IsFault(err error) bool {
	return errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrTruncated) ||
		errors.Is(err, format.ErrNewer) || errors.Is(err, format.ErrUnsafePath)
}

// A ReadError is a failure of the input itself. Marking it so lets it pass
// through a library's decoder without being taken for damage.
type ReadError struct{ Err error }

func (e ReadError) Error() string { return e.Err.Error() }
func (e ReadError) Unwrap() error { return e.Err }

// MarkReadError makes a ReadError of anything but nil and io.EOF.
func MarkReadError(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return ReadError{err}
}

// ForeignFault words an error from a library that reads the named format, and
// names the entry if path is not empty. It passes nil through.
func ForeignFault(container, path string, err error) error {
	switch _, failed := errors.AsType[ReadError](err); {
	case err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case failed || errors.Is(err, ErrWindow):
		err = fmt.Errorf("cannot read the %s input: %w", container, err)
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		err = fmt.Errorf("the %s input is %w", container, format.ErrTruncated)
	default:
		err = fmt.Errorf("%w, or not a %s: %w", format.ErrDamaged, container, err)
	}
	if path == "" {
		return err
	}
	return &FileError{path, err}
}

// MaxWindow is the largest window or dictionary that a foreign input may ask for:
// 2 GiB, which is the most that zstd and xz can be told to write, or less on 32 bits.
const MaxWindow = min(2<<30, ^uint(0)>>3+1)

// ErrWindow refuses a larger one.
var ErrWindow = fmt.Errorf("it asks for a dictionary of more than %d MiB, which is harc's limit", MaxWindow>>20)

// Count returns words such as "1 fault" and "2 faults".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
