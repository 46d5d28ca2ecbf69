package crypt

import (
	"errors"
	"fmt"
	"slices"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
	"harc/internal/agekey"
)

// Keys is converted from archive.Keys, which explains it.
type Keys struct {
	Identities         []string
	Passphrase         func() (string, error)
	IdentityPassphrase func(index int) (string, error)
}

// identities are the secret keys that were given.
type identities struct {
	usable      []agekey.Secret
	unsupported error // names one that was passed over, if any
}

func parseIdentities(keys Keys) (*identities, error) {
	ids := new(identities)
	for i, text := range keys.Identities {
		if err := ids.add(text, i+1, keys.askerFor(i)); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

func (keys Keys) askerFor(index int) func() (string, error) {
	return func() (string, error) {
		if keys.IdentityPassphrase == nil {
			return "", fmt.Errorf("%w to an SSH key that has a passphrase, and none was given", problem.ErrNoKey)
		}
		return keys.IdentityPassphrase(index)
	}
}

// add takes the keys in a text, which messages call by its number.
func (ids *identities) add(text string, number int, ask func() (string, error)) error {
	keys := agekey.Split(text)
	if len(keys) == 0 {
		return problem.BadOptions(fmt.Sprintf("identity %d is empty", number))
	}
	for _, key := range keys {
		secret, err := agekey.ParseSecret(key, ask)
		switch {
		case err == nil:
			ids.usable = append(ids.usable, secret)
		case errors.Is(err, agekey.ErrPlugin) || errors.Is(err, agekey.ErrSSHKind):
			ids.unsupported = fmt.Errorf("identity %d %w", number, err)
		default:
			return problem.BadOptions(fmt.Sprintf("identity %d %v", number, err))
		}
	}
	return nil
}

// unwrap returns the file key. It turns to the keys with a passphrase only if no other fits.
func (ids *identities) unwrap(stanzas []*age.Stanza) ([]byte, error) {
	for _, secret := range ids.usable {
		if secret.Locked {
			continue
		}
		fileKey, err := secret.Identity.Unwrap(stanzas)
		if !errors.Is(err, age.ErrIncorrectIdentity) {
			return fileKey, asFault(err)
		}
	}
	return ids.unwrapByLocked(stanzas)
}

// unwrapByLocked goes on after a wrong passphrase, since the user may know that of another key.
func (ids *identities) unwrapByLocked(stanzas []*age.Stanza) ([]byte, error) {
	refusal := ids.noneFits()
	for _, secret := range ids.usable {
		if !secret.Locked {
			continue
		}
		fileKey, err := secret.Identity.Unwrap(stanzas)
		switch {
		case errors.Is(err, agekey.ErrWrongPassphrase):
			refusal = problem.Phrase(problem.ErrWrongKey, err.Error())
		case !errors.Is(err, age.ErrIncorrectIdentity):
			return fileKey, err
		}
	}
	return nil, refusal
}

func (ids *identities) noneFits() error {
	err := fmt.Errorf("%w: it is not encrypted to any identity that was given", problem.ErrWrongKey)
	switch {
	case len(ids.usable) > 0 && ids.unsupported != nil:
		return fmt.Errorf("%w; %w", err, ids.unsupported)
	case len(ids.usable) > 0:
		return err
	case ids.unsupported != nil:
		return fmt.Errorf("%w to a key, but %w", problem.ErrNoKey, ids.unsupported)
	}
	return fmt.Errorf("%w to a key, and none was given", problem.ErrNoKey)
}

// ownerOf returns the public key of the identity that a stanza is meant for.
func (ids *identities) ownerOf(stanza *age.Stanza) (_ agekey.Public, found bool) {
	i := slices.IndexFunc(ids.usable, func(secret agekey.Secret) bool { return secret.Owns(stanza) })
	if i < 0 {
		return agekey.Public{}, false
	}
	return ids.usable[i].Public, true
}
