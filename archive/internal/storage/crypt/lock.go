// Package crypt puts an archive inside an age file, and gets it out again. All
// cryptography is that of filippo.io/age, except that package chunks reads past damage.
//
// An age file is encrypted with a random file key. Its header has a stanza for
// each recipient, which holds that key wrapped so that the recipient's identity,
// a secret key or a passphrase, can unwrap it.
package crypt

import (
	"bytes"
	"fmt"
	"io"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
	"harc/internal/agekey"
)

// maxRecipients is how many age reads. It would write any number.
const maxRecipients = 1024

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
	if len(keys) == 0 {
		return nil, nil
	}
	recipients, err := parseRecipients(keys)
	if err != nil {
		return nil, err
	}
	lock := lockOf(recipients)
	if len(lock) > maxRecipients {
		const text = "there are %d recipients, but age cannot open a file that has more than %d"
		return nil, problem.BadOptions(fmt.Sprintf(text, len(lock), maxRecipients))
	}
	if err := lock.tryOut(); err != nil {
		return nil, problem.BadOptions("cannot encrypt to these recipients: " + err.Error())
	}
	return lock, nil
}

// parseRecipients takes texts that each hold one public key or more.
func parseRecipients(texts []string) ([]agekey.Public, error) {
	var recipients []agekey.Public
	for i, text := range texts {
		keys := agekey.Split(text)
		if len(keys) == 0 {
			return nil, problem.BadOptions(fmt.Sprintf("recipient %d is empty", i+1))
		}
		for _, key := range keys {
			recipient, err := agekey.ParsePublic(key)
			if err != nil {
				return nil, problem.BadOptions(fmt.Sprintf("recipient %d %v", i+1, err))
			}
			recipients = append(recipients, recipient)
		}
	}
	return recipients, nil
}

// lockOf takes each key once.
func lockOf(keys []agekey.Public) Lock {
	var lock Lock
	taken := map[string]bool{}
	for _, key := range keys {
		if !taken[key.Text] {
			taken[key.Text] = true
			lock = append(lock, key.Recipient)
		}
	}
	return lock
}

// tryOut writes a header and reads it back. age refuses to mix some kinds of keys, and to read a header that is too large.
func (l Lock) tryOut() error {
	var file bytes.Buffer
	if _, err := age.Encrypt(&file, l...); err != nil {
		return err
	}
	_, err := age.ExtractHeader(&file)
	return err
}

// Seal has fill write through the lock.
func (l Lock) Seal(w io.Writer, fill func(io.Writer) error) error {
	if l == nil {
		return fill(w)
	}
	sealed, err := l.encrypt(w)
	if err != nil {
		return err
	}
	if err := fill(sealed); err != nil {
		return err
	}
	return sealed.Close()
}
