package crypt_test

import (
	"bytes"
	"errors"
	"testing"

	"filippo.io/age"
	"filippo.io/age/armor"

	"harc/archive/internal/storage/crypt"
	"harc/internal/testkit/check"
)

func TestBothSpellingsOfAnAccentOpenAFileAndItKeepsItsOwn(t *testing.T) {
	spellings := []string{"caf\u00e9", "cafe\u0301"}
	for _, written := range spellings {
		for _, typed := range spellings {
			keyring := answering(t, typed, nil)
			mustOpen(t, keyring, seal(t, passphraseLock(t, written), secretText))
			if !keyring.Confirms(typed, nil) {
				t.Errorf("%+q is taken for a new passphrase", typed)
			}
			same, err := keyring.SameLock()
			check.Must(t, err)
			exact, err := age.NewScryptIdentity(written)
			check.Must(t, err)
			_, err = age.Decrypt(bytes.NewReader(seal(t, quick(same), secretText)), exact)
			check.Must(t, err)
		}
	}
}

func TestTheStartTellsAPassphraseFromKeys(t *testing.T) {
	for want, lock := range map[bool]crypt.Lock{true: passphraseLock(t, "words"), false: lockFor(t, newKeyPair(t).public)} {
		sealed := seal(t, lock, secretText)
		armored := bytes.NewBufferString("\n")
		w := armor.NewWriter(armored)
		_, err := w.Write(sealed)
		check.Must(t, errors.Join(err, w.Close()))
		for _, start := range [][]byte{sealed[:120], armored.Bytes()[:120]} {
			if crypt.NeedsPassphrase(start) != want {
				t.Errorf("%q: want %v", start, want)
			}
		}
	}
	if crypt.NeedsPassphrase([]byte("notes\n-> scrypt ")) {
		t.Error("a plain file needs a passphrase")
	}
}
