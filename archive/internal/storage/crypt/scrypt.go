package crypt

import (
	"errors"
	"io"

	"filippo.io/age"

	"harc/internal/memory"
)

// usualWorkFactor is the one that age writes.
const usualWorkFactor = 18

// scryptMemory returns what scrypt allocates, in one piece, with age's parameters.
func scryptMemory(workFactor int) int64 { return 1 << 10 << max(workFactor, 0) }

// encrypt is age.Encrypt, which borrows the memory for a passphrase.
func (l Lock) encrypt(w io.Writer) (sealed io.WriteCloser, err error) {
	if !l.isPassphrase() {
		return age.Encrypt(w, l...)
	}
	err = memory.Borrow(scryptMemory(usualWorkFactor), func() (err error) {
		sealed, err = age.Encrypt(w, l...)
		return err
	})
	return sealed, err
}

func (l Lock) isPassphrase() bool {
	first := l[0]
	if tap, ok := first.(keyTap); ok {
		first = tap.Recipient
	}
	_, ok := first.(*age.ScryptRecipient)
	return ok
}

// unwrapByScrypt borrows the memory for one try of a passphrase. Its error is a
// fault, unless the passphrase is wrong or the memory short.
func unwrapByScrypt(identity *age.ScryptIdentity, stanzas []*age.Stanza) (fileKey []byte, err error) {
	err = memory.Borrow(scryptMemory(workFactor(stanzas[0])), func() (err error) {
		fileKey, err = identity.Unwrap(stanzas)
		if errors.Is(err, age.ErrIncorrectIdentity) {
			return errWrongPassphrase
		}
		return asFault(err)
	})
	return fileKey, err
}
