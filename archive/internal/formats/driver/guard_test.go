package driver

import (
	"testing"

	"harc/internal/testkit/check"
)

func TestALibraryThatPanicsGivesAnError(t *testing.T) {
	var none []byte
	_, err := Guarded(readerFunc(func([]byte) (int, error) { return int(none[0]), nil })).Read(nil)
	check.ErrorText(t, err, "index out of range")
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(buf []byte) (int, error) { return f(buf) }
