package damage_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/testkit/check"
)

var errDisk = errors.New("the disk failed")

func faultAt(offset int64, path, text string) error {
	return &format.Error{Offset: offset, Path: path, Err: problem.Phrase(format.ErrDamaged, text)}
}

func TestALogTakesFaultsAndNothingElse(t *testing.T) {
	var log damage.Log
	for _, kind := range []error{format.ErrDamaged, format.ErrTruncated, format.ErrNewer, format.ErrUnsafePath} {
		check.Must(t, log.Note(fmt.Errorf("wrapped: %w", kind)))
	}
	check.Must(t, log.Note(nil))
	check.Error(t, log.Note(errDisk), errDisk, "")
	if told := log.Tell(func(error) {}); len(told) != 4 {
		t.Errorf("the log holds %v", told)
	}
}

func TestANilLogTakesNothing(t *testing.T) {
	var log *damage.Log
	check.Error(t, log.Note(format.ErrDamaged), format.ErrDamaged, "")
	check.Error(t, log.Scratch().Note(format.ErrDamaged), format.ErrDamaged, "")
	check.Errors(t, log.Tell(nil), nil)
}

func TestAScratchLogKeepsItsFaultsApart(t *testing.T) {
	log := new(damage.Log)
	check.Must(t, log.Scratch().Note(format.ErrDamaged))
	check.Errors(t, log.Tell(func(error) {}), nil)
}

func TestFaultsAreToldInOrderAndOnceForEachEntry(t *testing.T) {
	var log damage.Log
	for _, fault := range []error{
		&problem.FileError{Path: "b", Err: problem.Phrase(format.ErrDamaged, "fifth")},
		&problem.FileError{Path: "b", Err: format.ErrDamaged},
		problem.Phrase(format.ErrDamaged, "sixth"),
		faultAt(90, "a", "repeated"),
		faultAt(50, "c", "fourth"),
		faultAt(30, "a", "third"),
		faultAt(10, "", "first"),
		faultAt(10, "", "second"),
	} {
		check.Must(t, log.Note(fault))
	}
	var warned []error
	told := log.Tell(func(err error) { warned = append(warned, err) })
	for _, got := range [][]error{told, warned} {
		check.Errors(t, got, format.ErrDamaged, "first", "second", "third", "fourth", "fifth", "sixth")
	}
	check.Errors(t, log.Tell(nil), nil)
}

func TestBlameNamesTheEntryInAFaultOnly(t *testing.T) {
	got := damage.Blame("a", faultAt(7, "", "bad sum"))
	check.Error(t, got, format.ErrDamaged, faultAt(7, "a", "bad sum").Error())
	check.Strings(t, []string{damage.Blame("a", errDisk).Error()}, errDisk.Error())
}

type failingReaderAt struct{}

func (failingReaderAt) ReadAt([]byte, int64) (int, error) { return 0, errDisk }

func TestFailuresOfAMarkedReaderAreReadErrors(t *testing.T) {
	buf := make([]byte, 4)
	_, fromStream := damage.MarkReader(iotest.ErrReader(errDisk)).Read(buf)
	_, fromFile := damage.MarkReaderAt(failingReaderAt{}).ReadAt(buf, 0)
	for _, err := range []error{fromStream, fromFile} {
		check.Error(t, err, errDisk, errDisk.Error())
		if _, marked := errors.AsType[damage.ReadError](err); !marked {
			t.Errorf("%#v is not marked", err)
		}
	}
}

func TestAMarkedReaderEndsAsUsual(t *testing.T) {
	const text = "content"
	check.Must(t, iotest.TestReader(damage.MarkReader(strings.NewReader(text)), []byte(text)))
	beyondTheEnd := io.NewSectionReader(damage.MarkReaderAt(strings.NewReader(text)), 2, 100)
	got, err := io.ReadAll(beyondTheEnd)
	check.Must(t, err)
	check.Strings(t, []string{string(got)}, text[2:])
}
