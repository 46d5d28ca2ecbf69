package archive

import "harc/archive/internal/core/problem"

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
	// ErrRepairable comes with damage that [Repair] can undo completely.
	ErrRepairable = problem.ErrRepairable

	// ErrLeftOut warns of an entry that was not packed, unpacked or converted.
	ErrLeftOut = problem.ErrLeftOut
	// ErrChanged warns of a file that changed while it was read. What was read is stored.
	ErrChanged = problem.ErrChanged
	// ErrApproximated warns that everything was kept, but perhaps not just as it was
	// or as it was asked for. It alone does not lead to [ErrIncomplete].
	ErrApproximated = problem.ErrApproximated
)

// A FileError is trouble with one file. Find it in an error with [errors.As]. Its fields are:
//
//	Path string // on disk, or in the archive
//	Err  error  // the cause, which Unwrap returns
type FileError = problem.FileError
