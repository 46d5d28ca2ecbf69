package keyfile_test

import (
	"testing"

	"harc/cmd/harc/internal/keyfile"
	"harc/internal/testkit/check"
)

// The keys were made for the tests.
const (
	secretKey = "AGE-SECRET-KEY-1Y674HTEW4F575CV836904JC82KSJ26Q936Z3R9EEL0UGLG6WJ2ASUVF49A"
	publicKey = "age1slp9xdxy4670dfmar6rf546kfwfg8e7749h6ez7njlwn4q8jh4gqsthe5y"
)

type warnings []error

func (w *warnings) add(err error) { *w = append(*w, err) }

func TestAPassphraseIsTheFirstLineAndMoreGetsAWarning(t *testing.T) {
	for _, c := range []struct {
		text, passphrase string
		warnings         []string
	}{
		{"\uFEFF open sesame \r\n \r\n", " open sesame ", nil},
		{"open\n\nsesame", "open", []string{"more than one line"}},
		{"# created: today\n" + secretKey, "# created: today", []string{"file of keys"}},
		{"caf\xe9", "caf\xe9", []string{"not in UTF-8"}},
		{publicKey + "\n", publicKey, []string{"file of keys"}},
	} {
		var warned warnings
		got, err := keyfile.Passphrase([]byte(c.text), warned.add)
		check.Must(t, err)
		check.Strings(t, []string{got}, c.passphrase)
		if len(warned) != len(c.warnings) {
			t.Fatalf("%q: got the warnings %q", c.text, warned)
		}
		for i, want := range c.warnings {
			check.ErrorText(t, warned[i], want)
		}
	}
}

func TestAnSSHKeyStaysWholeHoweverItWasSaved(t *testing.T) {
	got, err := keyfile.Identities([]byte("\uFEFF  -----BEGIN KEY-----\r\n  AAAA \r\n  -----END KEY-----"), nil)
	check.Must(t, err)
	check.Strings(t, got, "-----BEGIN KEY-----\nAAAA\n-----END KEY-----")
}

func TestABadRecipientIsNamedByItsLine(t *testing.T) {
	got, err := keyfile.Recipients([]byte("# mine\n\n "+publicKey+"\r\n"), nil)
	check.Must(t, err)
	check.Strings(t, got, publicKey)
	_, err = keyfile.Recipients([]byte(publicKey+"\n\n"+secretKey), nil)
	check.ErrorText(t, err, "line 3 is a secret key")
}
