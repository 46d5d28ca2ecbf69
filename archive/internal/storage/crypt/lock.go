// Package crypt puts an archive inside an age file, and gets it out again. All
// cryptography is that of filippo.io/age.
//
// An age file is encrypted with a random file key. Its header has a stanza for
// each recipient, which holds that key wrapped so that the recipient's identity,
// a secret key or a passphrase, can unwrap it.
package crypt

import (
	"fmt"
	"io"
	"strings"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
)

const secretKeyPrefix = "AGE-SECRET-KEY-"

// A Lock says who can open what is written. A nil Lock encrypts nothing.
type Lock []age.Recipient

// NewLock returns a Lock for a passphrase, or else for public keys.
func NewLock(passphrase string, keys []string) (Lock, error) {
	if passphrase != "" && len(keys) > 0 {
		return nil, problem.BadOptions("an archive is encrypted to a passphrase or to keys, but not to both")
	}
	if passphrase != "" {
		recipient, err := age.NewScryptRecipient(passphrase)
		if err != nil {
			return nil, err
		}
		return Lock{recipient}, nil
	}
	var lock Lock
	for _, key := range keys {
		recipients, err := parseRecipients(key)
		if err != nil {
			return nil, err
		}
		lock = append(lock, recipients...)
	}
	return lock, nil
}

func parseRecipients(key string) ([]age.Recipient, error) {
	if strings.HasPrefix(strings.ToUpper(key), secretKeyPrefix) { // It must stay out of the message.
		return nil, problem.BadOptions("a recipient is a secret key; give the public one, which starts with age1")
	}
	recipients, err := age.ParseRecipients(strings.NewReader(key))
	if err != nil {
		const text = "the recipient %.70q is not a public key as age-keygen makes them, which starts with age1"
		return nil, problem.BadOptions(fmt.Sprintf(text, key))
	}
	return recipients, nil
}

// Seal has fill write through the lock.
func (l Lock) Seal(w io.Writer, fill func(io.Writer) error) error {
	if l == nil {
		return fill(w)
	}
	sealed, err := age.Encrypt(w, l...)
	if err != nil {
		return err
	}
	if err := fill(sealed); err != nil {
		return err
	}
	return sealed.Close()
}
