package crypt

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
)

// maxWorkFactor bounds the time and memory that a passphrase may take: 2^21
// rounds of scrypt need 2 GiB. age writes 18.
const maxWorkFactor = 21

// A Keyring opens one age file, as often as needed, and remembers what that took.
type Keyring struct {
	identities []age.Identity
	ask        func() (string, error)

	passphrase string        // the answer of ask
	stanzas    []*age.Stanza // from the file's header
	fileKey    []byte
	refusal    error // why no file key was found
}

// NewKeyring takes secret keys, and a function that is asked for a passphrase if
// one is needed. Either may be nil.
func NewKeyring(secrets []string, passphrase func() (string, error)) (*Keyring, error) {
	k := &Keyring{ask: passphrase}
	for i, secret := range secrets {
		identities, err := age.ParseIdentities(strings.NewReader(secret))
		if err != nil { // The key stays out of the message.
			const text = "identity %d is not a secret key as age-keygen makes them, which starts with " + secretKeyPrefix
			return nil, problem.BadOptions(fmt.Sprintf(text, i+1))
		}
		k.identities = append(k.identities, identities...)
	}
	return k, nil
}

// Unwrap implements age.Identity. It keeps its first result, so that nobody is asked for a passphrase twice.
func (k *Keyring) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	k.stanzas = stanzas
	if k.fileKey != nil || k.refusal != nil {
		return k.fileKey, k.refusal
	}
	if len(stanzas) == 1 && stanzas[0].Type == "scrypt" {
		k.fileKey, k.refusal = k.unwrapByPassphrase()
	} else {
		k.fileKey, k.refusal = k.unwrapByIdentity()
	}
	return k.fileKey, k.refusal
}

var errWrongPassphrase = problem.Phrase(problem.ErrWrongKey, "wrong passphrase")

func (k *Keyring) unwrapByPassphrase() ([]byte, error) {
	if factor := workFactor(k.stanzas[0]); factor > maxWorkFactor {
		return nil, fmt.Errorf("its passphrase has the work factor %d, and harc's limit is %d", factor, maxWorkFactor)
	}
	if k.ask == nil {
		return nil, fmt.Errorf("%w with a passphrase, and none was given", problem.ErrNoKey)
	}
	passphrase, err := k.ask()
	if err != nil {
		return nil, err
	}
	k.passphrase = passphrase
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return nil, errWrongPassphrase // It is empty.
	}
	fileKey, err := identity.Unwrap(k.stanzas)
	if errors.Is(err, age.ErrIncorrectIdentity) {
		return nil, errWrongPassphrase
	}
	return fileKey, asFault(err)
}

// workFactor reads a scrypt stanza, whose arguments are the salt and the factor.
// It returns 0 for a malformed one, which age will refuse.
func workFactor(stanza *age.Stanza) int {
	if len(stanza.Args) != 2 {
		return 0
	}
	factor, _ := strconv.Atoi(stanza.Args[1])
	return factor
}

func (k *Keyring) unwrapByIdentity() ([]byte, error) {
	if len(k.identities) == 0 {
		return nil, fmt.Errorf("%w to a key, and none was given", problem.ErrNoKey)
	}
	for _, identity := range k.identities {
		fileKey, err := identity.Unwrap(k.stanzas)
		if !errors.Is(err, age.ErrIncorrectIdentity) {
			return fileKey, asFault(err)
		}
	}
	return nil, fmt.Errorf("%w: it is not encrypted to any identity that was given", problem.ErrWrongKey)
}

var errUnknownRecipients = problem.Phrase(problem.ErrNoKey,
	"it is also encrypted to other keys, which an age file does not name; give all its recipients again")

// SameLock returns a Lock that opens for just those who could open the file.
// An age file does not name its recipients, so each must be among the identities.
func (k *Keyring) SameLock() (Lock, error) {
	if k.passphrase != "" {
		return NewLock(k.passphrase, nil)
	}
	var lock Lock
	for _, stanza := range k.stanzas {
		if strings.HasSuffix(stanza.Type, "-grease") {
			continue // filler that some writers add
		}
		recipient := k.recipientOf(stanza)
		if recipient == nil {
			return nil, errUnknownRecipients
		}
		lock = append(lock, recipient)
	}
	return lock, nil
}

// recipientOf returns the public key of the identity that unwraps a stanza, or nil.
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

// Confirms reports whether a passphrase or public keys are known to be just those of the file.
func (k *Keyring) Confirms(passphrase string, keys []string) bool {
	if passphrase != "" || k.passphrase != "" {
		return passphrase == k.passphrase
	}
	lock, err := k.SameLock()
	if err != nil {
		return false
	}
	var known []string
	for _, recipient := range lock {
		known = append(known, fmt.Sprint(recipient))
	}
	slices.Sort(known)
	given := slices.Sorted(slices.Values(keys))
	return slices.Equal(known, given)
}
