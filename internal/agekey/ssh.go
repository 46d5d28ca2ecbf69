package agekey

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"strings"

	"filippo.io/age"
	"filippo.io/age/agessh"
	"golang.org/x/crypto/ssh"
)

// ErrWrongPassphrase means that a locked key did not open.
var ErrWrongPassphrase = errors.New("wrong passphrase for the SSH key")

var (
	errBadPEM      = errors.New("is not an SSH private key that harc can read")
	errNeedsPublic = errors.New("is a locked SSH key in an old format, which needs its .pub file; ssh-keygen -p converts it")
)

// IsPEM reports whether a text is written as an SSH private key is.
func IsPEM(text string) bool {
	return strings.HasPrefix(text, "-----BEGIN ") || strings.Contains(text, "\n-----BEGIN ")
}

func parseSSHSecret(text string, ask func() (string, error)) (Secret, error) {
	signer, err := ssh.ParsePrivateKey([]byte(text))
	if missing, isLocked := errors.AsType[*ssh.PassphraseMissingError](err); isLocked {
		return parseLocked(text, missing.PublicKey, ask)
	}
	if err != nil {
		return Secret{}, errBadPEM
	}
	public, err := sshPublic(signer.PublicKey())
	if err != nil {
		return Secret{}, err
	}
	identity, err := agessh.ParseIdentity([]byte(text))
	if err != nil {
		return Secret{}, errBadPEM
	}
	return Secret{Identity: identity, Public: public}, nil
}

// parseLocked takes the public key that the text shows. The old format shows none, so then a line after it must.
func parseLocked(text string, key ssh.PublicKey, ask func() (string, error)) (_ Secret, err error) {
	if key == nil {
		_, rest := pem.Decode([]byte(text))
		key, _, _, _, err = ssh.ParseAuthorizedKey(rest)
		if err != nil {
			return Secret{}, errNeedsPublic
		}
	}
	public, err := sshPublic(key)
	if err != nil {
		return Secret{}, err
	}
	locked := &lockedIdentity{ask: ask}
	locked.inner, err = agessh.NewEncryptedSSHIdentity(key, []byte(text), locked.passphrase)
	if err != nil {
		return Secret{}, ErrSSHKind
	}
	return Secret{Identity: locked, Public: public, Locked: true, sshTag: tagOf(key)}, nil
}

// tagOf returns what age writes into a stanza to name an SSH key.
func tagOf(key ssh.PublicKey) string {
	const tagSize = 4
	digest := sha256.Sum256(key.Marshal())
	return base64.RawStdEncoding.EncodeToString(digest[:tagSize])
}

// A lockedIdentity tells apart the failures that agessh turns into mere text.
type lockedIdentity struct {
	inner age.Identity
	ask   func() (string, error)

	asked  bool
	askErr error
}

func (l *lockedIdentity) passphrase() ([]byte, error) {
	answer, err := l.ask()
	l.asked = true
	l.askErr = err
	return []byte(answer), err
}

// Unwrap implements age.Identity.
func (l *lockedIdentity) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	fileKey, err := l.inner.Unwrap(stanzas)
	switch {
	case err == nil || errors.Is(err, age.ErrIncorrectIdentity):
		return fileKey, err
	case !l.asked:
		return nil, age.ErrIncorrectIdentity // A malformed stanza is meant for nobody.
	case l.askErr != nil:
		return nil, l.askErr
	}
	return nil, ErrWrongPassphrase
}
