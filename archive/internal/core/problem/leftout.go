package problem

import (
	"errors"
	"io/fs"

	"harc/internal/disk"
)

// Causes for leaving an entry out.
var (
	ErrSpecial    = errors.New("it is not a file, folder or link")
	ErrLostTarget = errors.New("it is a hard link to something that was left out or lost")
)

// LeftOut returns the warning for an entry that is skipped.
func LeftOut(path string, cause error) error {
	return &FileError{path, &omission{disk.Cause(cause)}}
}

type omission struct{ cause error }

func (o *omission) Error() string        { return ErrLeftOut.Error() + ": " + o.cause.Error() }
func (o *omission) Is(target error) bool { return target == ErrLeftOut }
func (o *omission) Unwrap() error        { return o.cause }

// WhyLeftOut returns the path and the cause that were given to LeftOut. It returns nil for any other error.
func WhyLeftOut(err error) *FileError {
	named, ok := errors.AsType[*FileError](err)
	if !ok {
		return nil
	}
	omitted, ok := errors.AsType[*omission](named.Err)
	if !ok {
		return nil
	}
	return &FileError{named.Path, omitted.cause}
}

// CheckType returns an ErrSpecial for a type of file that an archive cannot hold.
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
