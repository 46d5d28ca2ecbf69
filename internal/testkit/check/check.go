// Package check holds the assertions that the tests of many packages share.
package check

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Error fails the test unless err wraps kind and its message contains text.
func Error(t testing.TB, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !says(err, text) {
		t.Errorf("got %v, want %v with %q", err, kind, text)
	}
}

// ErrorText is [Error] for an error that has no kind to test for.
func ErrorText(t testing.TB, err error, text string) {
	t.Helper()
	if !says(err, text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

// Errors fails the test unless there is one error for each text, in order, and each wraps kind.
func Errors(t testing.TB, errs []error, kind error, texts ...string) {
	t.Helper()
	matches := func(err error, text string) bool { return errors.Is(err, kind) && says(err, text) }
	if !slices.EqualFunc(errs, texts, matches) {
		t.Errorf("got %q, want %v with %q", errs, kind, texts)
	}
}

// says lets a slash stand for the separator of paths on Windows.
func says(err error, text string) bool {
	return err != nil && strings.Contains(filepath.ToSlash(err.Error()), filepath.ToSlash(text))
}

// Strings fails the test unless got holds just the wanted strings, in order.
func Strings(t testing.TB, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
