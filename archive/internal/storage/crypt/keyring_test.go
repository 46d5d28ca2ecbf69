package crypt_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"filippo.io/age"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
	"harc/format"
	"harc/internal/testkit/check"
)

var errBroken = errors.New("broken")

type keyPair struct{ secret, public string }

func newKeyPair(t *testing.T) keyPair {
	identity, err := age.GenerateX25519Identity()
	check.Must(t, err)
	return keyPair{identity.String(), identity.Recipient().String()}
}

func lockFor(t *testing.T, keys ...string) crypt.Lock {
	lock, err := crypt.NewLock("", keys)
	check.Must(t, err)
	return lock
}

// quick gives the lock of a passphrase the lowest work factor.
func quick(lock crypt.Lock) crypt.Lock {
	lock[0].(*age.ScryptRecipient).SetWorkFactor(1)
	return lock
}

func passphraseLock(t *testing.T, passphrase string) crypt.Lock {
	lock, err := crypt.NewLock(passphrase, nil)
	check.Must(t, err)
	return quick(lock)
}

func seal(t *testing.T, lock crypt.Lock, content []byte) []byte {
	var sealed bytes.Buffer
	check.Must(t, lock.Seal(&sealed, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}))
	return sealed.Bytes()
}

func keyringOf(t *testing.T, secrets ...string) *crypt.Keyring {
	keyring, err := crypt.NewKeyring(crypt.Keys{Identities: secrets})
	check.Must(t, err)
	return keyring
}

func answering(t *testing.T, passphrase string, failure error) *crypt.Keyring {
	asked := false
	keyring, err := crypt.NewKeyring(crypt.Keys{Passphrase: func() (string, error) {
		if asked {
			t.Error("the passphrase was asked for twice")
		}
		asked = true
		return passphrase, failure
	}})
	check.Must(t, err)
	return keyring
}

func decrypt(keyring *crypt.Keyring, r io.Reader) ([]byte, error) {
	in, err := keyring.Decrypt(storage.NewInput(r))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(in.Reader())
}

var secretText = []byte("for your eyes only")

func mustOpen(t *testing.T, keyring *crypt.Keyring, sealed []byte) {
	t.Helper()
	if got, err := decrypt(keyring, bytes.NewReader(sealed)); !bytes.Equal(got, secretText) {
		t.Fatalf("got %q and %v", got, err)
	}
}

func TestOnlyALockEncrypts(t *testing.T) {
	if got := seal(t, lockFor(t), secretText); !bytes.Equal(got, secretText) || crypt.Starts(got) {
		t.Errorf("without a lock, got %q", got)
	}
	if got := seal(t, lockFor(t, newKeyPair(t).public), secretText); bytes.Contains(got, secretText) || !crypt.Starts(got) {
		t.Errorf("with a lock, got %q", got)
	}
}

func TestSealingReportsFailures(t *testing.T) {
	lock := lockFor(t, newKeyPair(t).public)
	check.Error(t, lock.Seal(io.Discard, func(io.Writer) error { return errBroken }), errBroken, "")

	r, w := io.Pipe()
	check.Must(t, r.CloseWithError(errBroken))
	check.Error(t, lock.Seal(w, func(io.Writer) error { return nil }), errBroken, "")
}

func TestBadKeysAreRefusedWithoutShowingSecrets(t *testing.T) {
	key := newKeyPair(t)
	_, both := crypt.NewLock("words", []string{key.public})
	_, secret := crypt.NewLock("", []string{key.public, strings.ToLower(key.secret)})
	_, junk := crypt.NewLock("", []string{"junk"})
	_, mistyped := crypt.NewKeyring(crypt.Keys{Identities: []string{key.secret, key.secret + "X"}})
	errs := []error{both, secret, junk, mistyped}
	check.Errors(t, errs, problem.ErrOptions, "not to both", "is a secret key", "recipient 1 is not a", "identity 2 is not")
	if all := errors.Join(errs...).Error(); strings.Contains(strings.ToUpper(all), key.secret[20:40]) {
		t.Errorf("the key is in %q", all)
	}
}

func TestEachRefusalSaysWhatIsMissing(t *testing.T) {
	key := newKeyPair(t)
	byKey := seal(t, lockFor(t, key.public), secretText)
	byWords := seal(t, passphraseLock(t, "right"), secretText)
	withFactor := func(factor string) []byte { return bytes.Replace(byWords, []byte(" 1\n"), []byte(factor+"\n"), 1) }
	for name, c := range map[string]struct {
		sealed  []byte
		keyring *crypt.Keyring
		kind    error
		text    string
	}{
		"no key":           {byKey, answering(t, "right", nil), problem.ErrNoKey, "to a key"},
		"wrong key":        {byKey, keyringOf(t, newKeyPair(t).secret), problem.ErrWrongKey, "not encrypted to any"},
		"no passphrase":    {byWords, keyringOf(t, key.secret), problem.ErrNoKey, "with a passphrase"},
		"wrong passphrase": {byWords, answering(t, "wrong", nil), problem.ErrWrongKey, "wrong passphrase"},
		"empty passphrase": {byWords, answering(t, "", nil), problem.ErrWrongKey, "wrong passphrase"},
		"failed prompt":    {byWords, answering(t, "", errBroken), errBroken, ""},
		"highest factor":   {withFactor(" 21"), keyringOf(t), problem.ErrNoKey, ""},
		"no factor":        {withFactor(""), answering(t, "right", nil), format.ErrDamaged, ""},
	} {
		t.Run(name, func(t *testing.T) {
			for _, r := range []io.Reader{bytes.NewReader(c.sealed), bytes.NewBuffer(c.sealed)} {
				_, err := decrypt(c.keyring, r)
				check.Error(t, err, c.kind, c.text)
				if errors.Is(err, format.ErrDamaged) != errors.Is(c.kind, format.ErrDamaged) {
					t.Errorf("%v is taken for damage", err)
				}
			}
		})
	}
	_, err := decrypt(keyringOf(t), bytes.NewReader(withFactor(" 22")))
	check.ErrorText(t, err, "work factor 22, and harc's limit is 21")
}

func TestAPassphraseIsAskedOnceAndKept(t *testing.T) {
	sealed := seal(t, passphraseLock(t, "right"), secretText)
	keyring := answering(t, "right", nil)
	mustOpen(t, keyring, sealed)
	mustOpen(t, keyring, sealed)
	if !keyring.Confirms("right", nil) || keyring.Confirms("wrong", nil) || keyring.Confirms("", []string{"age1"}) {
		t.Error("it does not confirm just its passphrase")
	}
	same, err := keyring.SameLock()
	check.Must(t, err)
	mustOpen(t, answering(t, "right", nil), seal(t, quick(same), secretText))
}

func TestARefusalIsKept(t *testing.T) {
	keyring := answering(t, "", errBroken)
	for range 2 {
		_, err := keyring.Unwrap([]*age.Stanza{{Type: "scrypt"}})
		check.Error(t, err, errBroken, "")
	}
}

// grease is a recipient that adds a stanza for nobody.
type grease struct{}

func (grease) Wrap([]byte) ([]*age.Stanza, error) { return []*age.Stanza{{Type: "x-grease"}}, nil }

func TestTheSameLockOpensForEveryRecipient(t *testing.T) {
	a, b, other := newKeyPair(t), newKeyPair(t), newKeyPair(t)
	if a.public < b.public {
		a, b = b, a // The file is to have its recipients out of order.
	}
	sealed := seal(t, append(crypt.Lock{grease{}}, lockFor(t, a.public, b.public)...), secretText)
	keyring := keyringOf(t, other.secret, b.secret, a.secret)
	mustOpen(t, keyring, sealed)
	same, err := keyring.SameLock()
	check.Must(t, err)
	resealed := seal(t, same, secretText)
	mustOpen(t, keyringOf(t, a.secret), resealed)
	mustOpen(t, keyringOf(t, b.secret), resealed)
	_, err = decrypt(keyringOf(t, other.secret), bytes.NewReader(resealed))
	check.Error(t, err, problem.ErrWrongKey, "")

	if !keyring.Confirms("", []string{a.public, b.public}) || !keyring.Confirms("", []string{b.public, a.public}) {
		t.Error("its own recipients are not confirmed")
	}
	for _, keys := range [][]string{{a.public}, {a.public, other.public}, {a.public, b.public, other.public}} {
		if keyring.Confirms("", keys) {
			t.Errorf("%q are confirmed", keys)
		}
	}
	if keyring.Confirms("words", []string{a.public, b.public}) {
		t.Error("a passphrase is confirmed")
	}
}

func TestThereIsNoSameLockWithoutAllIdentities(t *testing.T) {
	a, b := newKeyPair(t), newKeyPair(t)
	keyring := keyringOf(t, a.secret)
	mustOpen(t, keyring, seal(t, lockFor(t, a.public, b.public), secretText))
	_, err := keyring.SameLock()
	check.Error(t, err, problem.ErrNoKey, "also encrypted to other keys")
	if keyring.Confirms("", []string{a.public, b.public}) || keyring.Confirms("", nil) {
		t.Error("it confirms what it cannot know")
	}
}

func TestAPostQuantumKeyIsKeptToo(t *testing.T) {
	identity, err := age.GenerateHybridIdentity()
	check.Must(t, err)
	public := identity.Recipient().String()
	keyring := keyringOf(t, identity.String())
	mustOpen(t, keyring, seal(t, lockFor(t, public), secretText))
	if !keyring.Confirms("", []string{public}) {
		t.Error("its recipient is not confirmed")
	}
}

func TestAPluginKeyIsNamedAndSpoilsNoOther(t *testing.T) {
	const plugin = "AGE-PLUGIN-YUBIKEY-1QQQQQQQQQQQQQQQQ"
	key := newKeyPair(t)
	sealed := seal(t, lockFor(t, key.public), secretText)
	mustOpen(t, keyringOf(t, "# two keys\n"+plugin+"\n"+key.secret), sealed)
	_, err := decrypt(keyringOf(t, plugin), bytes.NewReader(sealed))
	check.Error(t, err, problem.ErrNoKey, "identity 1 is the key of an age plugin")
	_, err = decrypt(keyringOf(t, newKeyPair(t).secret, plugin), bytes.NewReader(sealed))
	check.Error(t, err, problem.ErrWrongKey, "identity 2 is the key of an age plugin")
}
