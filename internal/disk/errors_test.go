package disk

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"testing"

	"harc/internal/testkit/check"
)

func TestWindowsCodesCountAsTheirUnixTwins(t *testing.T) {
	for want, codes := range map[syscall.Errno][]syscall.Errno{
		syscall.EPERM:        {1307, 1314},
		syscall.EINVAL:       {87, 123, 161},
		syscall.EILSEQ:       {1113},
		syscall.ENAMETOOLONG: {111, 206},
		syscall.EMLINK:       {1142},
		syscall.EXDEV:        {17},
		syscall.ENOTSUP:      {1, 50, 282},
		syscall.ENOTDIR:      {267},
		syscall.EPIPE:        {109, 232},
		112:                  {112},
	} {
		for _, code := range codes {
			err := &fs.PathError{Err: code}
			if unixErrno("windows", err) != want || unixErrno("linux", err) != code {
				t.Errorf("%d: got %v on Windows and %v on Linux", code, unixErrno("windows", err), unixErrno("linux", err))
			}
		}
	}
}

func TestErrorsAreToldApart(t *testing.T) {
	for _, c := range []struct {
		err                          error
		refused, missing, brokenPipe bool
	}{
		{err: nil},
		{err: syscall.ENOSPC},
		{err: setting("mode", syscall.EPERM), refused: true},
		{err: errors.ErrUnsupported, refused: true},
		{err: errors.Join(syscall.EINVAL, errors.Join(syscall.E2BIG)), refused: true},
		{err: errors.Join(syscall.EINVAL, errors.Join(syscall.E2BIG, syscall.EIO))},
		{err: fs.ErrNotExist, missing: true},
		{err: syscall.ENOTDIR, missing: true},
		{err: &fs.PathError{Err: syscall.EPIPE}, brokenPipe: true},
	} {
		if Refused(c.err) != c.refused || Missing(c.err) != c.missing || BrokenPipe(c.err) != c.brokenPipe {
			t.Errorf("%v: refused %v, missing %v, broken pipe %v", c.err, Refused(c.err), Missing(c.err), BrokenPipe(c.err))
		}
	}
}

func TestACauseNamesNoPath(t *testing.T) {
	for _, err := range []error{errBroken, &fs.PathError{Path: "a", Err: errBroken}, &os.LinkError{Old: "a", Err: errBroken}} {
		check.Strings(t, []string{Cause(err).Error()}, "broken")
	}
}

func TestOnlyAnOpenThatMeetsALeaseIsRepeated(t *testing.T) {
	for _, last := range []error{nil, errBroken} {
		answers := []error{syscall.EWOULDBLOCK, syscall.EWOULDBLOCK, last}
		_, err := outwaitLease(func() (File, error) {
			answer := answers[0]
			answers = answers[1:]
			return nil, answer
		})
		if !errors.Is(err, last) {
			t.Errorf("got %v, want %v", err, last)
		}
	}
}
