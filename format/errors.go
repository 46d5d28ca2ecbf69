package format

import (
	"errors"
	"fmt"

	"harc/internal/escape"
	"harc/internal/memory"
)

// The kinds of bad archive, for use with [errors.Is].
var (
	ErrNotArchive = errors.New("not a harc archive")
	ErrTruncated  = errors.New("truncated")
	ErrDamaged    = errors.New("damaged")
	// ErrNewer means that the archive needs a later version of this package.
	ErrNewer = errors.New("written by a newer version of harc")
	// ErrUnsafePath means that an entry would leave the destination, lead
	// through a link or take the place of another entry.
	ErrUnsafePath = errors.New("unsafe path")
)

// An Error is a fault at one place in an archive.
type Error struct {
	Offset int64  // where the faulty section or stretch starts
	Path   string // the entry that it affects, if known
	Err    error  // wraps one of the Err variables
}

func (e *Error) Error() string {
	if e.Path == "" {
		return fmt.Sprintf("%v (at offset %d)", e.Err, e.Offset)
	}
	return fmt.Sprintf("%s: %v (at offset %d)", escape.Name(e.Path), e.Err, e.Offset)
}

func (e *Error) Unwrap() error { return e.Err }

func damaged(cause string) error { return fmt.Errorf("%w: %s", ErrDamaged, cause) }

var (
	errChecksum  = damaged("the stored checksum does not match")
	errContent   = damaged("the checksum of the content does not match")
	errNoHead    = damaged("no intact section starts here")
	errFields    = damaged("a section's fields are malformed")
	errIndex     = damaged("the index disagrees with the sections")
	errOrder     = damaged("a section is out of place")
	errTail      = damaged("data follows the trailer")
	errNoTrailer = fmt.Errorf("%w, or damaged at its end: there is no trailer", ErrTruncated)
	errCut       = fmt.Errorf("%w: the archive ends before its trailer", ErrTruncated)
	errRestLost  = fmt.Errorf("%w: the rest of the archive is lost, and with it the names of the entries that were there",
		ErrTruncated)
)

// isShortage reports whether memory was lacking. That is no fault of the archive, so it must not become an [Error].
func isShortage(err error) bool { return errors.Is(err, memory.ErrShort) }

// atUnlessShortage is at for the error of a step that decodes.
func atUnlessShortage(offset int64, err error) error {
	if isShortage(err) {
		return err
	}
	return at(offset, err)
}

// at returns err as an Error at offset. It keeps a path that err already names.
func at(offset int64, err error) *Error {
	if placed, ok := errors.AsType[*Error](err); ok {
		return &Error{Offset: offset, Path: placed.Path, Err: placed.Err}
	}
	return &Error{Offset: offset, Err: err}
}
