package archive

import (
	"errors"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/memory"
)

// Errors to test for with [errors.Is]. See also those of package format,
// [fs.ErrExist] for something in the way, and [path.ErrBadPattern].
var (
	// ErrIncomplete means that the work was finished, but with warnings.
	ErrIncomplete = problem.ErrIncomplete
	// ErrOptions means that the arguments are out of range or contradict each other.
	ErrOptions = problem.ErrOptions
	// ErrNoMatch means that a path of a [Selection] picks nothing.
	ErrNoMatch = problem.ErrNoMatch
	// ErrTooLarge means that the archive exceeds [UnpackOptions.MaxSize].
	ErrTooLarge = problem.ErrTooLarge
	// ErrDiffers means that the archive does not match [TestOptions.Against].
	ErrDiffers = problem.ErrDiffers
	// ErrNoKey means that the archive is encrypted, and the kind of key that it needs was not given.
	ErrNoKey = problem.ErrNoKey
	// ErrWrongKey means that no key or passphrase that was given fits.
	ErrWrongKey = problem.ErrWrongKey
	// ErrWrongPassword is the ErrWrongKey of a zip, 7z or RAR that has a password of its own.
	ErrWrongPassword = driver.ErrWrongPassword
	// ErrRepairable comes with damage that [Repair] can undo completely. To know
	// that, a call that meets damage in a file with parity reads all of it before it returns.
	ErrRepairable = problem.ErrRepairable
	// ErrUnsalvageable comes with damage that [UnpackOptions.Salvage] cannot get past.
	ErrUnsalvageable = problem.ErrUnsalvageable
	// ErrParityFile means that the parity file of an encrypted archive is ruined, or belongs to another.
	// [Add] with Parity and no sources writes a new one.
	ErrParityFile = problem.ErrParityFile
	// ErrWouldLose means that an archive was left as it is, since replacing it would lose more than was likely meant.
	ErrWouldLose = problem.ErrWouldLose
	// ErrSingleFile means that [Unpack] was given one compressed file that holds no tar. It wraps [format.ErrNotArchive].
	ErrSingleFile = problem.Phrase(format.ErrNotArchive, "not an archive: it is a single compressed file, and holds no tar")
	// ErrSplit means that a volume of a split archive was to be changed or replaced, or a later one read on its own.
	ErrSplit = problem.ErrSplit
	// ErrMemory means that the work does not fit into the memory that is left, even on one worker.
	ErrMemory = memory.ErrShort

	// ErrLeftOut warns of an entry that was not packed, unpacked or converted.
	ErrLeftOut = problem.ErrLeftOut
	// ErrChanged warns of a file that changed while it was read. What was read is stored.
	ErrChanged = problem.ErrChanged
	// ErrApproximated warns that everything was kept, but perhaps not just as it was
	// or as it was asked for. It alone does not lead to [ErrIncomplete].
	ErrApproximated = problem.ErrApproximated
)

// A FileError is trouble with one file. Find it in an error with [errors.As].
type FileError struct {
	Path string // on disk, or in the archive
	Err  error
}

func (e *FileError) Error() string { return (*problem.FileError)(e).Error() }

// Unwrap returns the cause.
func (e *FileError) Unwrap() error { return e.Err }

// export is deferred, with its error, wherever a call of the API starts its work.
// The layers below cannot name FileError, so theirs is converted here, at the border.
func export(err *error) { *err = exported(*err) }

func exported(err error) error {
	internal, found := errors.AsType[*problem.FileError](err)
	switch {
	case !found:
		return err
	case err == error(internal): //nolint:errorlint // This asks whether it is wrapped.
		return &FileError{Path: internal.Path, Err: exported(internal.Err)}
	}
	return &exportedWrapper{err}
}

// An exportedWrapper stands for an error that has a FileError somewhere among its causes.
type exportedWrapper struct{ error }

func (w *exportedWrapper) Is(target error) bool { return errors.Is(w.error, target) }

func (w *exportedWrapper) Unwrap() (causes []error) {
	joined, ok := w.error.(interface{ Unwrap() []error })
	if !ok {
		return []error{exported(errors.Unwrap(w.error))}
	}
	for _, cause := range joined.Unwrap() {
		causes = append(causes, exported(cause))
	}
	return causes
}
