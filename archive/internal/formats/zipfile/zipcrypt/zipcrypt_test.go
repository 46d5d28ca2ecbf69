package zipcrypt

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"harc/internal/testkit/check"
	"harc/internal/testkit/ziptest"
)

var content = strings.Repeat("more than one batch of the key stream ", 150)

func TestKeysAreThoseOfPBKDF2(t *testing.T) {
	salt := []byte("salt")
	for _, length := range []int{0, 5, sha1.BlockSize, sha1.BlockSize + 1} {
		password := strings.Repeat("p", length)
		got, err := deriveKeys(password, salt, 66)
		check.Must(t, err)
		want, err := pbkdf2.Key(sha1.New, password, salt, 1000, 66)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("a password of %d bytes: got %x, want %x, %v", length, got, want, err)
		}
	}
}

func TestZipCryptoIsReadInAnySteps(t *testing.T) {
	e := ziptest.InZipCrypto(ziptest.File("a", content), "sesame")
	checkByte := byte(e.CRC32 >> 24)
	r, err := OpenZipCrypto(strings.NewReader(e.Content), "sesame", checkByte+1, checkByte)
	check.Must(t, err)
	check.Must(t, iotest.TestReader(r, []byte(content)))

	_, err = OpenZipCrypto(strings.NewReader(e.Content), "barley", checkByte)
	check.Error(t, err, ErrPassword, "")
	_, err = OpenZipCrypto(strings.NewReader(e.Content[:11]), "sesame", checkByte)
	check.Error(t, err, io.ErrUnexpectedEOF, "")
}

// inAES returns the parsed field of an entry, and its stored bytes.
func inAES(t testing.TB, text string, bits int) (AES, string) {
	e := ziptest.InAES(t, ziptest.File("a", text), "sesame", 2, bits)
	a, ok := ParseAES(e.Extra[4:])
	if !ok {
		t.Fatalf("the field %q is refused", e.Extra)
	}
	return a, e.Content
}

func TestAESIsReadInEveryStrengthAndInAnySteps(t *testing.T) {
	for _, bits := range []int{128, 192, 256} {
		a, stored := inAES(t, content, bits)
		r, err := a.Open(strings.NewReader(stored), int64(len(stored)), "sesame")
		check.Must(t, err)
		check.Must(t, iotest.TestReader(r, []byte(content)))
		_, err = a.Open(strings.NewReader(stored), int64(len(stored)), "barley")
		check.Error(t, err, ErrPassword, "")
	}
}

func TestTheLastBytesNeverComeWithoutASoundMAC(t *testing.T) {
	const text, headerSize = "abc", 10
	a, stored := inAES(t, text, 128)
	for at := headerSize; at < len(stored); at++ {
		flipped := []byte(stored)
		flipped[at] ^= 1
		for spoiled, want := range map[string]error{string(flipped): ErrMAC, stored[:at]: io.ErrUnexpectedEOF} {
			r, err := a.Open(strings.NewReader(spoiled), int64(len(stored)), "sesame")
			check.Must(t, err)
			got, err := io.ReadAll(iotest.OneByteReader(r))
			check.Error(t, err, want, "")
			if len(got) == len(text) {
				t.Errorf("byte %d: got all of %q", at, got)
			}
		}
	}
	_, err := a.Open(strings.NewReader(stored), headerSize+macSize-1, "sesame")
	check.Error(t, err, io.ErrUnexpectedEOF, "")
}

func TestOnlyKnownKindsOfAESAreTaken(t *testing.T) {
	for field, want := range map[string]AES{
		"\x01\x00AE\x01\x08\x00": {8, true, 16}, "\x02\x00AE\x03\x0e\x00": {14, false, 32},
		"\x00\x00AE\x01\x08\x00": {}, "\x03\x00AE\x01\x08\x00": {}, "\x01\x00EA\x01\x08\x00": {},
		"\x01\x00AE\x00\x08\x00": {}, "\x01\x00AE\x04\x08\x00": {}, "\x01\x00AE\x01\x08": {},
	} {
		if got, ok := ParseAES([]byte(field)); got != want || ok != (want != AES{}) {
			t.Errorf("%q: got %v, %v", field, got, ok)
		}
	}
}

func FuzzAES(f *testing.F) {
	const text = "abc"
	_, sound := inAES(f, text, 128)
	f.Add([]byte("\x02\x00AE\x01\x00\x00"), sound)
	f.Fuzz(func(t *testing.T, field []byte, stored string) {
		a, ok := ParseAES(field)
		if !ok {
			return
		}
		r, err := a.Open(strings.NewReader(stored), int64(len(stored)), "sesame")
		if err != nil {
			return
		}
		if got, err := io.ReadAll(r); err == nil && string(got) != text {
			t.Errorf("%q has passed the MAC", got)
		}
	})
}
