package crypt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
	"harc/internal/accent"
)

// maxWorkFactor bounds the time and memory that a passphrase may take: 2^21
// rounds of scrypt need 2 GiB. age writes 18.
const maxWorkFactor = 21

var errWrongPassphrase = problem.Phrase(problem.ErrWrongKey, "wrong passphrase")

// NeedsPassphrase reports whether a file that starts so is encrypted with a passphrase.
func NeedsPassphrase(start []byte) bool {
	if isArmored(start) {
		start, _ = io.ReadAll(unarmor(bytes.NewReader(start), start)) // It fails where start ends.
	}
	_, stanzas, _ := bytes.Cut(start, []byte("\n"))
	return Starts(start) && bytes.HasPrefix(stanzas, []byte("-> scrypt "))
}

func (k *Keyring) unwrapByPassphrase() ([]byte, error) {
	if factor := workFactor(k.stanzas[0]); factor > maxWorkFactor {
		return nil, fmt.Errorf("its passphrase has the work factor %d, and harc's limit is %d", factor, maxWorkFactor)
	}
	if k.ask == nil {
		return nil, fmt.Errorf("%w with a passphrase, and none was given", problem.ErrNoKey)
	}
	answer, err := k.ask()
	if err != nil {
		return nil, err
	}
	for _, passphrase := range accent.Spellings(answer) {
		fileKey, err := k.tryPassphrase(passphrase)
		if !errors.Is(err, errWrongPassphrase) {
			k.passphrase = passphrase
			return fileKey, err
		}
	}
	return nil, errWrongPassphrase
}

func (k *Keyring) tryPassphrase(passphrase string) ([]byte, error) {
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return nil, errWrongPassphrase // It is empty.
	}
	return unwrapByScrypt(identity, k.stanzas)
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
