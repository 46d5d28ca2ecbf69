package rarfile

import (
	"bytes"
	"encoding/hex"
	"io"
	"strings"
	"testing"

	"github.com/nwaples/rardecode/v2"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/rartest"
)

func TestEncryptedContent(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		files := append(threeFiles("sécret"), rartest.Entry{Name: "open", Content: "to all"})
		archive := rartest.Archive{Version: version, Solid: true, LogRounds: 3, Entries: files}.Bytes()
		r := reading{password: "se\u0301cret", only: "b c"}
		check.Must(t, r.read(t, archive))
		check.Strings(t, r.Lines, threeLines[1:]...)

		r = reading{password: "wrong", survey: true}
		check.Error(t, r.read(t, archive), driver.ErrWrongPassword, "a: wrong password")
		check.Error(t, new(reading).read(t, archive), problem.ErrLeftOut, "encrypted")

		for _, r := range []reading{{password: "wrong", only: "open"}, {password: "wrong", listing: true}} {
			check.Must(t, r.read(t, archive))
			if r.asked > 0 || r.Pieces[0].Encrypted != r.listing {
				t.Errorf("asked %d times, and got %+v", r.asked, r.Pieces[0])
			}
		}
	})
}

func TestEncryptedNamesInVolumes(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		files := append(threeFiles("sécret"), rartest.Entry{Name: "l", Content: "a", Link: rartest.Symlink, Password: "sécret"})
		f := parts(rartest.Archive{Version: version, NamesPassword: "sécret", VolumeSize: 250, Entries: files})
		r := reading{password: "sécret"}
		check.Must(t, r.readFrom(t, f, firstPart))
		check.Strings(t, r.Lines, threeLines[0], threeLines[1], threeLines[2], "l -> a")
		r = reading{password: "sécret", listing: true, only: "l"}
		check.Must(t, r.readFrom(t, f, firstPart))
		check.Strings(t, r.Lines, "l -> a")

		r = reading{password: "wrong"}
		check.Error(t, r.readFrom(t, f, firstPart), driver.ErrWrongPassword, "")
		check.Error(t, new(reading).readFrom(t, f, firstPart), problem.ErrNoKey, "")
	})
}

func TestTheLibraryAgreesOnWhatTheTestsEncrypt(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		archive := rartest.Archive{Version: version, NamesPassword: "sécret", Entries: threeFiles("sécret")}
		r, err := rardecode.NewReader(bytes.NewReader(archive.Bytes()), rardecode.Password("sécret"))
		check.Must(t, err)
		header, err := r.Next()
		check.Must(t, err)
		content, err := io.ReadAll(r)
		check.Must(t, err)
		check.Strings(t, []string{header.Name + ": " + string(content)}, threeLines[0])
	})
}

func TestDamageDoesNotPassForAWrongPassword(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		files := threeFiles("sécret")
		files[0].Size = 5
		r := reading{password: "sécret", onDamage: driver.GoOn}
		check.Must(t, r.read(t, rartest.Archive{Version: version, Entries: files}.Bytes()))
		check.Strings(t, r.Lines, threeLines[1:]...)
		check.Errors(t, r.faults, format.ErrDamaged, "a: ")
	})
}

func TestEndlessStretchingIsRefused(t *testing.T) {
	r := reading{password: "p"}
	archive := rartest.Archive{LogRounds: maxLogRounds + 1, Entries: threeFiles("p")}
	check.Error(t, r.read(t, archive.Bytes()), driver.ErrLimit, "key stretching")
	archive.NamesPassword = "p"
	check.Error(t, r.read(t, archive.Bytes()), driver.ErrLimit, "key stretching")
}

// The key is the one that Python's rarfile derives.
func TestALongPasswordInRAR3(t *testing.T) {
	k := recipe{salt: "\x11\x22\x33\x44\x55\x66\x77\x88"}.stretch(strings.Repeat("p", 29))
	got := []string{hex.EncodeToString(k.aes), hex.EncodeToString(k.iv)}
	check.Strings(t, got, "306cafde28f1ea78c9427c3ec642c0db", "173ecdf574c0bfe9e7c23bdfd96fa435")
}
