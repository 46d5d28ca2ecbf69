// Package crypt puts an archive inside an age file, and gets it out again. All
// cryptography is that of filippo.io/age.
package crypt

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
)

// maxWorkFactor bounds the time and memory that a passphrase may take: 2^21
// rounds of scrypt need 2 GiB. age writes 18.
const maxWorkFactor = 21

// A Lock says who can open what is written. A nil Lock encrypts nothing.
type Lock []age.Recipient

// NewLock returns a Lock for a passphrase, or else for public keys.
func NewLock(passphrase string, keys []string) (lock Lock, err error) {
	if passphrase != "" && len(keys) > 0 {
		return nil, problem.BadOptions("an archive is encrypted to a passphrase or to keys, but not to both")
	}
	if passphrase != "" {
		recipient, err := age.NewScryptRecipient(passphrase)
		return Lock{recipient}, err
	}
	for _, key := range keys {
		if strings.HasPrefix(strings.ToUpper(key), "AGE-SECRET-KEY-") {
			return nil, problem.BadOptions("a recipient is a secret key; give the public one, which starts with age1")
		}
		parsed, err := age.ParseRecipients(strings.NewReader(key))
		if err != nil {
			return nil, problem.BadOptions(fmt.Sprintf("the recipient %.70q is not a public key as age-keygen makes them, which starts with age1", key))
		}
		lock = append(lock, parsed...)
	}
	return lock, nil
}

// Seal has fill write through the lock.
func (l Lock) Seal(w io.Writer, fill func(io.Writer) error) error {
	if l == nil {
		return fill(w)
	}
	sealed, err := age.Encrypt(w, l...)
	if err == nil {
		err = fill(sealed)
	}
	if err != nil {
		return err
	}
	return sealed.Close()
}

// A Keyring opens age files, and remembers what it took to open the latest.
type Keyring struct {
	identities []age.Identity
	ask        func() (string, error)

	passphrase string
	stanzas    []*age.Stanza
	fileKey    []byte
	refusal    error // why no key was found
}

// NewKeyring takes secret keys, and a function that is asked for a passphrase if
// one is needed. Either may be nil.
func NewKeyring(secrets []string, passphrase func() (string, error)) (*Keyring, error) {
	k := &Keyring{ask: passphrase}
	for i, secret := range secrets {
		parsed, err := age.ParseIdentities(strings.NewReader(secret))
		if err != nil { // The key stays out of the message.
			return nil, problem.BadOptions(fmt.Sprintf("identity %d is not a secret key as age-keygen makes them, which starts with AGE-SECRET-KEY-", i+1))
		}
		k.identities = append(k.identities, parsed...)
	}
	return k, nil
}

// Unwrap implements age.Identity.
func (k *Keyring) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	if k.stanzas = stanzas; k.fileKey == nil && k.refusal == nil {
		if len(stanzas) == 1 && stanzas[0].Type == "scrypt" {
			k.fileKey, k.refusal = k.byPassphrase()
		} else {
			k.fileKey, k.refusal = k.byIdentity()
		}
	}
	return k.fileKey, k.refusal
}

func (k *Keyring) byPassphrase() (fileKey []byte, err error) {
	if args := k.stanzas[0].Args; len(args) == 2 {
		if factor, _ := strconv.Atoi(args[1]); factor > maxWorkFactor {
			return nil, fmt.Errorf("its passphrase has the work factor %d, and harc's limit is %d", factor, maxWorkFactor)
		}
	}
	if k.ask == nil {
		return nil, fmt.Errorf("%w with a passphrase, and none was given", problem.ErrNoKey)
	}
	if k.passphrase, err = k.ask(); err != nil {
		return nil, err
	}
	wrong := problem.Phrase(problem.ErrWrongKey, "wrong passphrase")
	identity, err := age.NewScryptIdentity(k.passphrase)
	if err != nil {
		return nil, wrong // it is empty
	}
	if fileKey, err = identity.Unwrap(k.stanzas); errors.Is(err, age.ErrIncorrectIdentity) {
		return nil, wrong
	}
	return fileKey, asFault(err)
}

func (k *Keyring) byIdentity() ([]byte, error) {
	if len(k.identities) == 0 {
		return nil, fmt.Errorf("%w to a key, and none was given", problem.ErrNoKey)
	}
	for _, identity := range k.identities {
		if fileKey, err := identity.Unwrap(k.stanzas); !errors.Is(err, age.ErrIncorrectIdentity) {
			return fileKey, asFault(err)
		}
	}
	return nil, fmt.Errorf("%w: it is not encrypted to any identity that was given", problem.ErrWrongKey)
}

// SameLock returns a Lock that opens for just those who could open the latest
// file. An age file does not name its recipients, so each must be among the identities.
func (k *Keyring) SameLock() (lock Lock, err error) {
	if k.passphrase != "" {
		return NewLock(k.passphrase, nil)
	}
	for _, stanza := range k.stanzas {
		if strings.HasSuffix(stanza.Type, "-grease") {
			continue // filler that some writers add
		}
		recipient := k.recipientOf(stanza)
		if recipient == nil {
			return nil, problem.Phrase(problem.ErrNoKey, "it is also encrypted to other keys, which an age file does not name; give all its recipients again")
		}
		lock = append(lock, recipient)
	}
	return lock, nil
}

func (k *Keyring) recipientOf(stanza *age.Stanza) age.Recipient {
	for _, identity := range k.identities {
		if _, err := identity.Unwrap([]*age.Stanza{stanza}); err != nil {
			continue
		}
		switch own := identity.(type) {
		case *age.X25519Identity:
			return own.Recipient()
		case *age.HybridIdentity:
			return own.Recipient()
		}
	}
	return nil
}

// Confirms reports whether a passphrase or public keys are known to be just those of the latest file.
func (k *Keyring) Confirms(passphrase string, keys []string) bool {
	if passphrase != "" || k.passphrase != "" {
		return passphrase == k.passphrase
	}
	lock, err := k.SameLock()
	return err == nil && len(lock) == len(keys) && !slices.ContainsFunc(lock, func(r age.Recipient) bool { return !slices.Contains(keys, fmt.Sprint(r)) })
}
