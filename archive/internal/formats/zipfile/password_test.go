package zipfile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"

	"github.com/klauspost/compress/flate"
	"golang.org/x/text/encoding/charmap"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipcrypt"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/ziptest"
)

type encrypter func(e ziptest.Entry, password string) ziptest.Entry

func inAES(t *testing.T, version byte) encrypter {
	return func(e ziptest.Entry, password string) ziptest.Entry {
		return ziptest.InAES(t, e, password, version, 128)
	}
}

func inEachCipher(t *testing.T, test func(*testing.T, encrypter)) {
	t.Run("ZipCrypto", func(t *testing.T) { test(t, ziptest.InZipCrypto) })
	t.Run("AE-1", func(t *testing.T) { test(t, inAES(t, 1)) })
	t.Run("AE-2", func(t *testing.T) { test(t, inAES(t, 2)) })
}

func given(password string) driver.ReadOptions {
	return driver.ReadOptions{Password: driver.NewPassword(func() (string, error) { return password, nil }, new(spill.File))}
}

func openWith(t *testing.T, opts driver.ReadOptions, entries ...ziptest.Entry) entry.Archive {
	t.Helper()
	a, err := Open(t.Context(), asFile(ziptest.Build(t, entries...)), opts)
	check.Must(t, err)
	return a
}

// outcomes returns what each file gives, or why it is left out, and the error that ends the scan.
func outcomes(t *testing.T, a entry.Archive) (lines []string, err error) {
	var loader load.Loader
	defer loader.Close()
	err = a.Scan(t.Context(), entry.Consumer{Accept: entry.AcceptAll, Take: func(p *entry.Piece) error {
		content, err := p.Load(&loader)
		switch {
		case errors.Is(err, problem.ErrLeftOut):
			lines = append(lines, err.Error())
		case err != nil:
			return err
		default:
			lines = append(lines, p.Path+": "+string(content))
		}
		return nil
	}})
	return lines, err
}

func inDeflate(t *testing.T, content, padding string) ziptest.Entry {
	newWriter := func(w io.Writer) (*flate.Writer, error) { return flate.NewWriter(w, flate.BestSpeed) }
	return raw(zip.Deflate, content, coded(t, content, newWriter)+padding)
}

func symlink(name, target string) ziptest.Entry {
	return withMode(ziptest.File(name, target), fs.ModeSymlink|0o777)
}

func TestAPasswordOpensEveryKindOfEntry(t *testing.T) {
	large := strings.Repeat("x", maxWhole+1)
	entries := []ziptest.Entry{
		ziptest.File("empty", ""), ziptest.File("stored", "one"), symlink("link", "stored"),
		raw(methodDeflate64, "two", "\x01\x03\x00\xfc\xfftwo"), inDeflate(t, large, ""),
	}
	inEachCipher(t, func(t *testing.T, encrypt encrypter) {
		var locked []ziptest.Entry
		for _, e := range entries {
			locked = append(locked, encrypt(e, "sesame"))
		}
		got := scan(t, openWith(t, given("sesame"), locked...))
		check.Strings(t, got.Lines[:4], "empty: ", "stored: one", "link -> stored", "a: two")
		if p := got.Pieces[3]; got.Lines[4] != "a: "+large || !p.Encrypted || p.ForeignMethod != "deflate64" {
			t.Errorf("got %d bytes, after an entry with %+v", len(got.Lines[4]), p.Packing)
		}
	})
}

func TestThePasswordIsAskedOnlyForContentThatIsWanted(t *testing.T) {
	file, link := ziptest.InZipCrypto(ziptest.File("a", "one"), "sesame"), ziptest.InZipCrypto(symlink("link", "a"), "sesame")
	opts := given("barley")
	decline := entry.Consumer{Accept: func(*entry.Piece) (bool, error) { return false, nil }}
	check.Must(t, openWith(t, opts, file).Scan(t.Context(), decline))
	unselected := decline
	unselected.Selects = func(*format.Entry) bool { return false }
	check.Must(t, openWith(t, opts, link).Scan(t.Context(), unselected))

	opts.Listing = true
	var listed []string
	list := entry.Consumer{Accept: entry.AcceptAll, NoContent: true, Take: func(p *entry.Piece) error {
		listed = append(listed, fmt.Sprint(p.Type, " ", p.Encrypted, p.Err))
		return nil
	}}
	check.Must(t, openWith(t, opts, file, link).Scan(t.Context(), list))
	check.Strings(t, listed, "file true <nil>", "symlink true <nil>")
	if opts.Password.Used() {
		t.Error("the password was asked for")
	}

	check.Must(t, openWith(t, given("barley"), link).Scan(t.Context(), decline))
}

func TestAWrongPasswordStopsEvenASurvey(t *testing.T) {
	survey := entry.Consumer{Accept: entry.AcceptAll, Take: entry.TakeNothing, NoContent: true}
	inEachCipher(t, func(t *testing.T, encrypt encrypter) {
		for _, e := range []ziptest.Entry{ziptest.File("a", "one"), ziptest.File("a", ""), symlink("a", "b")} {
			err := openWith(t, given("barley"), encrypt(e, "sesame")).Scan(t.Context(), survey)
			check.Error(t, err, driver.ErrWrongPassword, "a: wrong password")
		}
	})
}

// impostor returns a wrong password that passes an entry's check byte.
func impostor(e ziptest.Entry) string {
	for n := 0; ; n++ {
		password := fmt.Sprint(n)
		if _, err := zipcrypt.OpenZipCrypto(strings.NewReader(e.Content), password, byte(e.CRC32>>24)); err == nil {
			return password
		}
	}
}

func TestAWrongPasswordThatPassesTheCheckByteIsStillTold(t *testing.T) {
	large := strings.Repeat("x", maxWhole+1)
	for _, e := range []ziptest.Entry{ziptest.File("a", "one"), inDeflate(t, large, "")} {
		e = ziptest.InZipCrypto(e, "sesame")
		lines, err := outcomes(t, openWith(t, given(impostor(e)), e))
		check.Error(t, err, driver.ErrWrongPassword, "a: wrong password, most likely")
		check.Strings(t, lines)
	}

	// No trial reads this far. Its content need not be encrypted, since it will be garbled anyway.
	stored := ziptest.InZipCrypto(raw(zip.Store, large, ""), "sesame")
	stored.Content += large
	stored.CompressedSize64 += uint64(len(large))
	_, err := outcomes(t, openWith(t, given(impostor(stored)), stored))
	check.Error(t, err, driver.ErrWrongPassword, "most likely")

	// An empty file has nothing to garble, and so proves nothing.
	empty := ziptest.InZipCrypto(ziptest.File("empty", ""), "sesame")
	_, err = outcomes(t, openWith(t, given(impostor(empty)), empty, ziptest.InZipCrypto(ziptest.File("a", "one"), "sesame")))
	check.Error(t, err, driver.ErrWrongPassword, "a: wrong password")
}

func TestEntriesWithAnotherPasswordAreLeftOut(t *testing.T) {
	const leftOut = ": left out: wrong password for this entry, though it opens others"
	large := raw(zip.Deflate, "", "")
	large.UncompressedSize64 = maxWhole + 1
	inEachCipher(t, func(t *testing.T, encrypt encrypter) {
		lines, err := outcomes(t, openWith(t, given("sesame"),
			encrypt(ziptest.File("first", "1"), "barley"), encrypt(large, "barley"), encrypt(symlink("link", "b"), "barley"),
			encrypt(ziptest.File("b", "2"), "sesame"), ziptest.File("plain", "3")))
		check.Must(t, err)
		check.Strings(t, lines, "first"+leftOut, "a"+leftOut, "link"+leftOut, "b: 2", "plain: 3")
	})
}

func TestDamageIsToldAsSuchOnceThePasswordIsProven(t *testing.T) {
	inEachCipher(t, func(t *testing.T, encrypt encrypter) {
		spoiled := encrypt(ziptest.File("a", "one"), "sesame")
		spoiled.Content = spoiled.Content[:len(spoiled.Content)-1] + "?"
		_, err := outcomes(t, openWith(t, given("sesame"), spoiled, encrypt(ziptest.File("b", "two"), "sesame")))
		check.Error(t, err, format.ErrDamaged, "a: ")
	})
}

func TestEverySumOfAESIsChecked(t *testing.T) {
	pastTheBuffer := strings.Repeat("-", 200<<10)
	for _, e := range []ziptest.Entry{ziptest.File("a", ""), inDeflate(t, "one", pastTheBuffer)} {
		e = inAES(t, 2)(e, "sesame")
		e.Content = e.Content[:len(e.Content)-1] + "?"
		_, err := outcomes(t, openWith(t, given("sesame"), e))
		check.Error(t, err, zipcrypt.ErrMAC, "a: damaged")
	}
	_, err := outcomes(t, openWith(t, given("sesame"), inAES(t, 1)(raw(zip.Store, "one", "two"), "sesame")))
	check.Error(t, err, zip.ErrChecksum, "a: damaged")
}

func TestAPasswordMayBeInAnOldCharacterSet(t *testing.T) {
	named := given("γεια")
	named.Charset = charmap.Windows1253
	for stored, opts := range map[string]driver.ReadOptions{
		"caf\x82": given("cafe\u0301"), "caf\xe9": given("café"), "\xa4\xa0": given("да"), "\x8c\xae": given("鍵"),
		"\xe3\xe5\xe9\xe1": named,
	} {
		got := scan(t, openWith(t, opts, ziptest.InZipCrypto(ziptest.File("a", "one"), stored)))
		check.Strings(t, got.Lines, "a: one")
	}
}
