package agekey_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filippo.io/age"

	"harc/internal/agekey"
	"harc/internal/testkit/check"
)

// These keys, and those in testdata, were made for the tests. The locked ones have the passphrase "sesame".
const (
	secretKey = "AGE-SECRET-KEY-1Y674HTEW4F575CV836904JC82KSJ26Q936Z3R9EEL0UGLG6WJ2ASUVF49A"
	publicKey = "age1slp9xdxy4670dfmar6rf546kfwfg8e7749h6ez7njlwn4q8jh4gqsthe5y"
)

var fileKey = []byte("0123456789abcdef")

func file(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	check.Must(t, err)
	return string(data)
}

func stanzaFor(t *testing.T, key string) []*age.Stanza {
	public, err := agekey.ParsePublic(key)
	check.Must(t, err)
	stanzas, err := public.Recipient.Wrap(fileKey)
	check.Must(t, err)
	return stanzas
}

func TestEachKeyOpensItsOwnStanzaAndAsksOnlyThen(t *testing.T) {
	pairs := map[string]string{
		publicKey:              secretKey,
		file(t, "ed25519.pub"): file(t, "ed25519"),
		file(t, "locked.pub"):  file(t, "locked"),
		file(t, "old-rsa.pub"): file(t, "old-rsa") + file(t, "old-rsa.pub"),
	}
	for own, text := range pairs {
		for public := range pairs {
			asked := false
			secret, err := agekey.ParseSecret(text, func() (string, error) {
				asked = true
				return "sesame", nil
			})
			check.Must(t, err)
			stanzas := stanzaFor(t, public)
			fits := public == own
			if secret.Owns(stanzas[0]) != fits || asked || strings.HasPrefix(public, secret.Public.Text) != fits {
				t.Errorf("%.30s mistakes the stanza for %.30s, or has asked: %v", own, public, asked)
			}
			got, _ := secret.Identity.Unwrap(stanzas)
			if bytes.Equal(got, fileKey) != fits || asked != (fits && secret.Locked) {
				t.Errorf("%.30s for %.30s: got %q, and asked: %v", own, public, got, asked)
			}
		}
	}
}

func TestALockedKeySaysWhyItStaysLocked(t *testing.T) {
	errBroken := errors.New("broken")
	for failure, want := range map[error]error{nil: agekey.ErrWrongPassphrase, errBroken: errBroken} {
		secret, err := agekey.ParseSecret(file(t, "locked"), func() (string, error) { return "barley", failure })
		check.Must(t, err)
		_, err = secret.Identity.Unwrap([]*age.Stanza{{Type: "ssh-ed25519"}})
		check.Error(t, err, age.ErrIncorrectIdentity, "")
		_, err = secret.Identity.Unwrap(stanzaFor(t, file(t, "locked.pub")))
		check.Error(t, err, want, "")
	}
}

func TestEachMistakeHasItsOwnWords(t *testing.T) {
	for text, want := range map[string]string{
		" " + secretKey:                         "is a secret key",
		file(t, "ed25519"):                      "is a secret key",
		"correct horse":                         "is not a public key, which",
		publicKey[:40]:                          "mistyped",
		strings.Replace(publicKey, "l", "1", 1): "mistyped",
		file(t, "ed25519.pub")[:40]:             "mistyped",
		"age1yubikey1qqqqqqqqqqqqqqqq":          "plugin",
		file(t, "ecdsa.pub"):                    "unsupported SSH key",
	} {
		_, err := agekey.ParsePublic(text)
		check.ErrorText(t, err, want)
	}
	for text, want := range map[string]string{
		publicKey:                            "is a public key",
		secretKey + "X":                      "is not a secret key",
		"AGE-PLUGIN-YUBIKEY-1QQQQQQQQQQQQQQ": "plugin",
		file(t, "ecdsa"):                     "unsupported SSH key",
		file(t, "ed25519")[:200]:             "not an SSH private key",
		file(t, "old-rsa"):                   ".pub file",
	} {
		_, err := agekey.ParseSecret(text, nil)
		check.ErrorText(t, err, want)
	}
}

func TestHideTakesOutSecretKeysAndNothingElse(t *testing.T) {
	ssh := strings.TrimSpace(file(t, "ed25519"))
	_, body, _ := strings.Cut(ssh, "\n")
	for message, want := range map[string]string{
		secretKey + ": no such file":             "[a secret key]: no such file",
		"'" + strings.ToLower(secretKey) + "'":   "'[a secret key]'",
		"AGE-SECRET-KEY-PQ-1QQQQQQQQQQQQQQQQQ x": "[a secret key] x",
		fmt.Sprintf("not %q here", ssh):          `not "[a secret key]" here`,
		strings.ToLower(ssh):                     "[a secret key]",
		"unknown flag " + ssh[:200]:              "unknown flag [a secret key]",
		body:                                     "[a secret key]-----END OPENSSH PRIVATE KEY-----",
		"age-secret-key-for-1st-laptop.txt":      "age-secret-key-for-1st-laptop.txt",
		publicKey:                                publicKey,
	} {
		check.Strings(t, []string{agekey.Hide(message)}, want)
	}
}

func TestSplitKeepsAnSSHKeyWholeAndLosesNoOther(t *testing.T) {
	check.Strings(t, agekey.Split("# mine\n\n "+secretKey+"\r\n"+publicKey), secretKey, publicKey)
	joined := file(t, "ed25519") + secretKey
	check.Strings(t, agekey.Split(joined), joined, secretKey)
}
