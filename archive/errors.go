package archive

import (
	"errors"

	"harc/archive/internal/crypt"
	"harc/archive/internal/entry"
)

// Errors to test for with [errors.Is]. See also those of package format,
// [fs.ErrExist] for something in the way, and [path.ErrBadPattern].
var (
	// ErrIncomplete means that the work was finished, but with warnings.
	ErrIncomplete = entry.ErrIncomplete
	// ErrOptions means that the arguments are out of range or contradict each other.
	ErrOptions = entry.ErrOptions
	// ErrNoMatch means that a path of a [Selection] picks nothing.
	ErrNoMatch = entry.ErrNoMatch
	// ErrTooLarge means that the archive exceeds [UnpackOptions.MaxSize].
	ErrTooLarge = entry.ErrTooLarge
	// ErrDiffers means that the archive does not match [TestOptions.Against].
	ErrDiffers = entry.ErrDiffers
	// ErrNoKey means that the archive is encrypted, and the kind of key that it needs was not given.
	ErrNoKey = crypt.ErrNoKey
	// ErrWrongKey means that no key or passphrase that was given fits.
	ErrWrongKey = crypt.ErrWrongKey
	// ErrRepairable comes with damage that [Repair] can undo completely.
	ErrRepairable = errors.New("its recovery data can repair that")

	// ErrLeftOut warns of an entry that was not packed, unpacked or converted.
	ErrLeftOut = entry.ErrLeftOut
	// ErrChanged warns of a file that changed while it was read. What was read is stored.
	ErrChanged = entry.ErrChanged
	// ErrApproximated warns that everything was kept, but perhaps not just as it was
	// or as it was asked for. It alone does not lead to [ErrIncomplete].
	ErrApproximated = entry.ErrApproximated
)

// A FileError is trouble with one file. Find it in an error with [errors.As].
type FileError struct {
	Path string // on disk, or in the archive
	Err  error
}

func (e *FileError) Error() string { return (*entry.FileError)(e).Error() }

// Unwrap returns the cause.
func (e *FileError) Unwrap() error { return e.Err }

// exported turns the stages' own twin of a FileError into one.
func exported(err error) error {
	if onFile, ok := err.(*entry.FileError); ok { //nolint:errorlint // A wrapped one converts itself.
		return (*FileError)(onFile)
	}
	return err
}
