// Package agekey reads the keys that filippo.io/age works with: its own, and those of SSH.
//
// Any text may be a secret that was given in the wrong place, so no error quotes it. Each
// error is the rest of a sentence, which the caller starts by saying where the key stands.
package agekey

import (
	"errors"
	"fmt"
	"strings"

	"filippo.io/age"
	"filippo.io/age/agessh"
	"golang.org/x/crypto/ssh"
)

// Errors for keys that are well formed, but of no use to harc.
var (
	ErrPlugin  = errors.New("is the key of an age plugin, and plugins are not supported")
	ErrSSHKind = errors.New("is an unsupported SSH key; age takes ssh-ed25519, and ssh-rsa of 2048 bits or more")
)

var (
	errIsSecret  = errors.New("is a secret key; give the public one, which starts with age1 or ssh-")
	errNotPublic = errors.New("is not a public key, which starts with age1, ssh-ed25519 or ssh-rsa")
	errMistyped  = errors.New("is not a public key: it starts like one, but is mistyped or cut short")
)

// A Public is a public key.
type Public struct {
	Recipient age.Recipient
	// Text is the same however the key was written. It lacks the comment of an SSH key.
	Text string
}

// ParsePublic reads one line, as age-keygen or ssh-keygen writes it.
func ParsePublic(line string) (Public, error) {
	line = strings.TrimSpace(line)
	if HoldsSecret(line) {
		return Public{}, errIsSecret
	}
	if strings.HasPrefix(line, "age1") {
		return parseNativePublic(line)
	}
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
	switch {
	case err == nil:
		return sshPublic(key)
	case strings.HasPrefix(line, "ssh-"):
		return Public{}, errMistyped
	}
	return Public{}, errNotPublic
}

func parseNativePublic(line string) (Public, error) {
	recipients, err := age.ParseRecipients(strings.NewReader(line))
	switch {
	case err == nil:
		return Public{recipients[0], fmt.Sprint(recipients[0])}, nil
	case namesPlugin(line):
		return Public{}, ErrPlugin
	}
	return Public{}, errMistyped
}

// namesPlugin recognises age1NAME1. Bech32 has the digit 1 only as a separator, so
// a line of the usual length that has another is taken for a slip, such as 1 for l.
func namesPlugin(line string) bool {
	const usualLength = 62
	return strings.Count(line, "1") > 1 && len(line) != usualLength && !strings.HasPrefix(line, "age1pq1")
}

func sshPublic(key ssh.PublicKey) (Public, error) {
	text := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
	recipient, err := agessh.ParseRecipient(text)
	if err != nil {
		return Public{}, ErrSSHKind
	}
	return Public{recipient, text}, nil
}

// IsComment reports whether a line in a file of keys is blank, or starts with #.
func IsComment(line string) bool {
	line = strings.TrimSpace(line)
	return line == "" || line[0] == '#'
}
