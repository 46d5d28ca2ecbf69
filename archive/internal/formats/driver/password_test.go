package driver

import (
	"io"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage/spill"
	"harc/internal/testkit/check"
)

func TestAPasswordIsAskedOnceAndTriedInEachSpelling(t *testing.T) {
	asked := 0
	password := NewPassword(func() (string, error) {
		asked++
		return "caf\u00e9", nil
	}, new(spill.File))
	if password.Used() {
		t.Error("it counts as used before it is needed")
	}
	wants := func(right string) func(string) error {
		return func(tried string) error {
			if tried != right {
				return ErrWrongPassword
			}
			return nil
		}
	}
	check.Must(t, password.Try(wants("caf\u00e9")))
	check.Must(t, password.Try(wants("cafe\u0301")))
	check.Error(t, password.Try(wants("tea")), problem.ErrWrongKey, "wrong password")
	check.Error(t, password.Try(func(string) error { return io.ErrClosedPipe }), io.ErrClosedPipe, "")
	if asked != 1 || !password.Used() {
		t.Errorf("it was asked for %d times, and Used is %v", asked, password.Used())
	}
}

func TestWithoutAPasswordNothingIsTried(t *testing.T) {
	nobodyToAsk := func() (string, error) { return "", problem.ErrNoKey }
	for _, password := range []*Password{NewPassword(nil, nil), NewPassword(nobodyToAsk, nil)} {
		check.Error(t, password.Try(func(string) error { return nil }), problem.ErrNoKey, "")
		if password.Used() {
			t.Error("it counts as used")
		}
	}
}
