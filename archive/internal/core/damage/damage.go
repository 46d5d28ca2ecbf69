// Package damage tells faults from other errors, and collects them for work that goes on past them.
//
// A fault is something wrong with an archive itself, as opposed to a failure to read it.
package damage

import (
	"errors"
	"io"

	"harc/archive/internal/core/problem"
	"harc/format"
)

// IsFault reports whether err is a fault.
func IsFault(err error) bool {
	for _, kind := range []error{format.ErrDamaged, format.ErrTruncated, format.ErrNewer, format.ErrUnsafePath} {
		if errors.Is(err, kind) {
			return true
		}
	}
	return false
}

// Blame names an entry in a fault of the bytes that hold it. It passes other errors through.
func Blame(path string, err error) error {
	if fault, ok := errors.AsType[*format.Error](err); ok {
		return &format.Error{Offset: fault.Offset, Path: path, Err: fault.Err}
	}
	if IsFault(err) && pathOf(err) == "" {
		return &problem.FileError{Path: path, Err: err}
	}
	return err
}

// Name is Blame for any error: it names the entry unless err does so already.
func Name(path string, err error) error {
	if pathOf(err) == path {
		return err
	}
	return &problem.FileError{Path: path, Err: err}
}

// A ReadError is a failure of the input itself. Marking it so lets it pass
// through a library's decoder without being taken for a fault.
type ReadError struct{ Err error }

func (e ReadError) Error() string { return e.Err.Error() }
func (e ReadError) Unwrap() error { return e.Err }

// MarkReader returns a reader whose failures are ReadErrors.
func MarkReader(r io.Reader) io.Reader { return markedReader{r} }

// MarkReaderAt is MarkReader for reading at offsets.
func MarkReaderAt(r io.ReaderAt) io.ReaderAt { return markedReaderAt{r} }

type markedReader struct{ r io.Reader }

func (m markedReader) Read(buf []byte) (int, error) {
	n, err := m.r.Read(buf)
	return n, mark(err)
}

type markedReaderAt struct{ r io.ReaderAt }

func (m markedReaderAt) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := m.r.ReadAt(buf, offset)
	return n, mark(err)
}

func mark(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return ReadError{err}
}
