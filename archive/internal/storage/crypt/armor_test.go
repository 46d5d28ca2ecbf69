package crypt_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"filippo.io/age/armor"

	"harc/archive/internal/storage/crypt"
	"harc/internal/testkit/check"
)

func TestArmorMayFollowBlankSpace(t *testing.T) {
	key := newKeyPair(t)
	var armored bytes.Buffer
	w := armor.NewWriter(&armored)
	_, err := w.Write(seal(t, lockFor(t, key.public), secretText))
	check.Must(t, errors.Join(err, w.Close()))

	for _, lead := range []string{"\n", "\r\n \t\r\n", "  ", "\uFEFF", strings.Repeat("\n", 400)} {
		text := []byte(lead + armored.String())
		if !crypt.Starts(text) {
			t.Errorf("after %q, armor is not recognized", lead)
		}
		for _, r := range []io.Reader{bytes.NewReader(text), bytes.NewBuffer(text)} {
			if got, err := decrypt(keyringOf(t, key.secret), r); !bytes.Equal(got, secretText) {
				t.Errorf("after %q, got %q and %v", lead, got, err)
			}
		}
	}
	if crypt.Starts([]byte("Dear reader,\n" + armored.String())) {
		t.Error("a text that only quotes armor is taken for it")
	}
}
