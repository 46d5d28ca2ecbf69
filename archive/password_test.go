package archive

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/ziptest"
)

func password(text string) Keys { return Keys{Passphrase: func() (string, error) { return text, nil }} }

func lockedZip(t *testing.T) []byte {
	return ziptest.Build(t, ziptest.File("plain", "1"), ziptest.InAES(t, ziptest.File("locked", "2"), "sesame", 2, 256))
}

func TestOpensZipsThatOtherToolsEncrypt(t *testing.T) {
	t.Parallel()
	for _, command := range []string{
		"zip -qry -P sesame ARCHIVE .",
		"bsdtar -cf ARCHIVE --format=zip --options=encryption=zipcrypt --passphrase=sesame .",
		"bsdtar -cf ARCHIVE --format=zip --options=encryption=aes128 --passphrase=sesame .",
		"7zz a -snl -tzip -psesame -mm=Deflate64 -mx=1 ARCHIVE .",
		"7zz a -snl -tzip -psesame -mem=AES192 -mm=LZMA -mx=1 ARCHIVE .",
		"7zz a -snl -tzip -psesame -mem=AES256 -mm=Copy ARCHIVE .",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			src := portable.Build(t)
			archive := filepath.Join(t.TempDir(), "out.x")
			runCommand(t, src, command, archive)
			got := unpackedTree(t, openFile(t, archive), UnpackOptions{Keys: password("sesame")})
			filetree.Same(t, got, filetree.Read(t, src))
		})
	}
}

func TestAWrongPasswordIsToldBeforeAnythingIsWritten(t *testing.T) {
	t.Parallel()
	bothWays(t, func(t *testing.T, open opener) {
		dir := filepath.Join(t.TempDir(), "out")
		_, err := Unpack(t.Context(), open(lockedZip(t)), dir, UnpackOptions{Keys: password("barley")})
		check.Error(t, err, ErrWrongPassword, "locked: wrong password")
		check.Error(t, err, ErrWrongKey, "")
		_, err = os.Stat(dir)
		check.Error(t, err, os.ErrNotExist, "")
	})
}

func TestAFileWithAnotherPasswordDoesNotReplaceTheOneOnDisk(t *testing.T) {
	t.Parallel()
	archive := ziptest.Build(t,
		ziptest.InZipCrypto(ziptest.File("a", prose(50_000)), "barley"), ziptest.InZipCrypto(ziptest.File("b", "new"), "sesame"))
	dir := files{"a": "old", "b": "old"}.Build(t)
	var got warnings
	opts := UnpackOptions{Keys: password("sesame"), Existing: Overwrite, Callbacks: got.callbacks()}
	_, err := Unpack(t.Context(), asFile(archive), dir, opts)
	check.Error(t, err, ErrIncomplete, "")
	got.want(t, ErrWrongPassword, "a: left out")
	filetree.Same(t, filetree.Read(t, dir), files{"a": "old", "b": "new"})
}

func TestConvertTellsOfAPasswordThatTheOutputLacks(t *testing.T) {
	t.Parallel()
	var got warnings
	opts := ConvertOptions{Keys: password("sesame"), To: Tar, MustDecrypt: true, Callbacks: got.callbacks()}
	filetree.Same(t, unpackedTree(t, asFile(converted(t, asPipe(lockedZip(t)), opts)), UnpackOptions{}),
		files{"plain": "1", "locked": "2"})
	got.want(t, ErrApproximated, "the input is encrypted, but the output is not")

	sum, err := Convert(t.Context(), io.Discard, asPipe(ziptest.Build(t, ziptest.File("plain", "1"))), opts)
	check.Error(t, err, ErrOptions, "the input needs no passphrase, and a tar cannot be encrypted")
	if sum.Stored > 0 {
		t.Errorf("%d bytes were written first", sum.Stored)
	}
}

func TestAnEntryThatIsSkippedForWantOfAPasswordIsNoExtraOnDisk(t *testing.T) {
	t.Parallel()
	src := files{"locked": "1"}.Build(t)
	for _, kind := range []string{"zip", "7z"} {
		archive := filepath.Join(t.TempDir(), "out.x")
		runCommand(t, src, "7zz a -psesame -t"+kind+" ARCHIVE .", archive)
		var got warnings
		_, err := Test(t.Context(), openFile(t, archive), TestOptions{Against: src, Callbacks: got.callbacks()})
		check.Error(t, err, ErrIncomplete, "")
		got.want(t, ErrNoKey, "locked: left out")
	}
}
