package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// Refused reports whether err means that the system will not hold this name,
// link or metadata, as opposed to a failure that will hit other files too.
func Refused(err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, one := range joined.Unwrap() {
			if !Refused(one) {
				return false
			}
		}
		return true
	}
	switch unixErrno(runtime.GOOS, err) {
	case syscall.EPERM, syscall.EINVAL, syscall.EILSEQ, syscall.ENAMETOOLONG,
		syscall.EMLINK, syscall.EXDEV, syscall.E2BIG, syscall.ERANGE, syscall.ENOTSUP:
		return true
	}
	return errors.Is(err, errors.ErrUnsupported) || meansInUse(err)
}

// errInUse is why Windows does not let a file be read, replaced or removed.
var errInUse = errors.New("another program has it open")

func meansInUse(err error) bool {
	const sharingViolation, lockViolation, userMappedFile = 32, 33, 1224
	errno, _ := errors.AsType[syscall.Errno](err)
	hasCode := errno == sharingViolation || errno == lockViolation || errno == userMappedFile
	return onWindows && hasCode || errors.Is(err, errInUse)
}

// Missing reports whether err means that nothing is at a path, also because it leads through a file.
func Missing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || unixErrno(runtime.GOOS, err) == syscall.ENOTDIR
}

// BrokenPipe reports whether err means that the reader of a pipe has gone.
func BrokenPipe(err error) bool { return unixErrno(runtime.GOOS, err) == syscall.EPIPE }

// unixErrno returns the code in err, or on Windows its Unix twin. Go's own
// constants for Windows are invented numbers that the system never returns.
func unixErrno(goos string, err error) syscall.Errno {
	errno, _ := errors.AsType[syscall.Errno](err)
	if goos != "windows" {
		return errno
	}
	switch errno {
	case 1314, 1307: // PRIVILEGE_NOT_HELD, INVALID_OWNER
		return syscall.EPERM
	case 87, 123, 161: // INVALID_PARAMETER, INVALID_NAME, BAD_PATHNAME
		return syscall.EINVAL
	case 1113: // NO_UNICODE_TRANSLATION
		return syscall.EILSEQ
	case 111, 206: // BUFFER_OVERFLOW, FILENAME_EXCED_RANGE
		return syscall.ENAMETOOLONG
	case 1142: // TOO_MANY_LINKS
		return syscall.EMLINK
	case 17: // NOT_SAME_DEVICE
		return syscall.EXDEV
	case 1, 50, 282: // INVALID_FUNCTION, NOT_SUPPORTED, EAS_NOT_SUPPORTED
		return syscall.ENOTSUP
	case 267: // DIRECTORY
		return syscall.ENOTDIR
	case 109, 232: // BROKEN_PIPE, NO_DATA
		return syscall.EPIPE
	}
	return errno
}

// Cause strips the operation and path that package os puts around an error.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return plainly(pathErr.Err)
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return plainly(linkErr.Err)
	}
	return err
}

func plainly(cause error) error {
	if meansInUse(cause) {
		return errInUse
	}
	errno, isCode := cause.(syscall.Errno) //nolint:errorlint // A wrapped code has words of its own.
	if isCode && onWindows && errno.Is(fs.ErrNotExist) {
		return absent{errno}
	}
	return cause
}

// An absent words the several codes that Windows has for this as other systems do.
type absent struct{ code error }

func (absent) Error() string   { return "no such file or directory" }
func (a absent) Unwrap() error { return a.code }

// setting says which piece of metadata err is about. It passes nil through.
func setting(what string, err error) error {
	if err != nil {
		return fmt.Errorf("cannot set the %s: %w", what, err)
	}
	return nil
}
