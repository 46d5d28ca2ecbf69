package crypt_test

import (
	"slices"
	"testing"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage/crypt"
	"harc/internal/testkit/check"
)

func TestNoLockIsMadeThatCouldNotBeOpened(t *testing.T) {
	var keys []string
	for range 1024 {
		keys = append(keys, newKeyPair(t).public)
	}
	if lock := lockFor(t, slices.Concat(keys, keys[:1])...); len(lock) != 1024 {
		t.Errorf("a key that comes twice counts twice: got %d", len(lock))
	}
	hybrid, err := age.GenerateHybridIdentity()
	check.Must(t, err)

	_, tooMany := crypt.NewLock("", append(keys, newKeyPair(t).public))
	_, mixed := crypt.NewLock("", []string{keys[0], hybrid.Recipient().String()})
	_, empty := crypt.NewLock("", []string{keys[0], " "})
	check.Errors(t, []error{tooMany, mixed, empty}, problem.ErrOptions, "1025 recipients", "post-quantum", "recipient 2 is empty")
}
