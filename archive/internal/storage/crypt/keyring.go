package crypt

import (
	"slices"
	"strings"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
	"harc/internal/accent"
	"harc/internal/agekey"
)

// A Keyring opens one age file, as often as needed, and remembers what that took.
type Keyring struct {
	identities *identities
	ask        func() (string, error)

	passphrase string        // in the spelling that opened the file
	stanzas    []*age.Stanza // from the file's header
	fileKey    []byte
	refusal    error // why no file key was found
}

// NewKeyring fails if one of the identities is no secret key.
func NewKeyring(keys Keys) (*Keyring, error) {
	ids, err := parseIdentities(keys)
	if err != nil {
		return nil, err
	}
	return &Keyring{identities: ids, ask: keys.Passphrase}, nil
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
		k.fileKey, k.refusal = k.identities.unwrap(stanzas)
	}
	return k.fileKey, k.refusal
}

var errUnknownRecipients = problem.Phrase(problem.ErrNoKey,
	"it is also encrypted to other keys, which an age file does not name; give all its recipients again")

// SameLock returns a Lock that opens for just those who could open the file.
// An age file does not name its recipients, so each must be among the identities.
func (k *Keyring) SameLock() (Lock, error) {
	if k.passphrase != "" {
		return NewLock(k.passphrase, nil)
	}
	recipients, err := k.recipients()
	return lockOf(recipients), err
}

func (k *Keyring) recipients() ([]agekey.Public, error) {
	var recipients []agekey.Public
	for _, stanza := range k.stanzas {
		if strings.HasSuffix(stanza.Type, "-grease") {
			continue // filler that some writers add
		}
		recipient, found := k.identities.ownerOf(stanza)
		if !found {
			return nil, errUnknownRecipients
		}
		recipients = append(recipients, recipient)
	}
	return recipients, nil
}

// Confirms reports whether a passphrase or public keys are known to be just those of the file.
func (k *Keyring) Confirms(passphrase string, keys []string) bool {
	if passphrase != "" || k.passphrase != "" {
		return slices.Contains(accent.Spellings(passphrase), k.passphrase)
	}
	known, err := k.recipients()
	if err != nil {
		return false
	}
	given, err := parseRecipients(keys)
	return err == nil && slices.Equal(sortedTexts(known), sortedTexts(given))
}

// sortedTexts has each key once.
func sortedTexts(keys []agekey.Public) []string {
	var texts []string
	for _, key := range keys {
		texts = append(texts, key.Text)
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}
