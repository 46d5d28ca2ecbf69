package agekey

import (
	"errors"
	"strings"

	"filippo.io/age"
)

var (
	errIsPublic  = errors.New("is a public key; give the secret one")
	errNotSecret = errors.New("is not a secret key as age-keygen or ssh-keygen makes them")
)

// A Secret is a secret key.
type Secret struct {
	Identity age.Identity
	Public   Public
	// Locked says that the key has a passphrase of its own, which Identity asks for once it is needed.
	Locked bool

	sshTag string // by which a stanza names an SSH key; empty for any other
}

// Split returns the keys in a text. Each is a line, apart from an SSH private key, which takes all that is not age's own.
func Split(text string) []string {
	var keys []string
	hasSSH := IsPEM(text)
	if hasSSH {
		keys = append(keys, text)
	}
	for line := range strings.Lines(text) {
		belongsToSSH := hasSSH && !strings.HasPrefix(line, "AGE-")
		if !belongsToSSH && !IsComment(line) {
			keys = append(keys, strings.TrimSpace(line))
		}
	}
	return keys
}

// ParseSecret reads one key that Split has returned. ask gives the passphrase of a locked one.
func ParseSecret(key string, ask func() (string, error)) (Secret, error) {
	if IsPEM(key) {
		return parseSSHSecret(key, ask)
	}
	if IsPlugin(key) {
		return Secret{}, ErrPlugin
	}
	if identity, err := age.ParseX25519Identity(key); err == nil {
		return Secret{Identity: identity, Public: Public{identity.Recipient(), identity.Recipient().String()}}, nil
	}
	if identity, err := age.ParseHybridIdentity(key); err == nil {
		return Secret{Identity: identity, Public: Public{identity.Recipient(), identity.Recipient().String()}}, nil
	}
	if _, err := ParsePublic(key); err == nil {
		return Secret{}, errIsPublic
	}
	return Secret{}, errNotSecret
}

// IsPlugin reports whether a secret key belongs to a plugin, as that of a hardware token does.
func IsPlugin(key string) bool { return strings.HasPrefix(key, "AGE-PLUGIN-") }

// Owns reports whether a stanza is meant for this key. It asks for no passphrase.
func (s Secret) Owns(stanza *age.Stanza) bool {
	if s.Locked {
		return strings.HasPrefix(stanza.Type, "ssh-") && len(stanza.Args) > 0 && stanza.Args[0] == s.sshTag
	}
	_, err := s.Identity.Unwrap([]*age.Stanza{stanza})
	return err == nil
}
