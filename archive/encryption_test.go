package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"filippo.io/age"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tool"
)

func newKey(t testing.TB) (Encryption, Keys) {
	identity, err := age.GenerateX25519Identity()
	check.Must(t, err)
	return Encryption{Recipients: []string{identity.Recipient().String()}}, Keys{Identities: []string{identity.String()}}
}

func passphrase(text string) Keys {
	return Keys{Passphrase: func() (string, error) { return text, nil }}
}

func TestEncryptedArchivesOpenOnlyWithTheirKey(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	lock, key := newKey(t)
	_, otherKey := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, src)
	if bytes.Contains(archive, []byte("empty-folder")) {
		t.Error("a name is readable")
	}
	bothWays(t, func(t *testing.T, open opener) {
		filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, open(archive), UnpackOptions{Keys: key})), filetree.Snapshot(t, src))
		_, err := unpacked(t, open(archive), UnpackOptions{})
		check.Error(t, err, ErrNoKey, "")
		_, err = unpacked(t, open(archive), UnpackOptions{Keys: otherKey})
		check.Error(t, err, ErrWrongKey, "")
	})
}

func TestDamageToAnEncryptedArchiveIsNoWrongKey(t *testing.T) {
	t.Parallel()
	lock, key := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, files{"a": noise(1, 200_000)}.Build(t))
	// The header of an age file ends with a line that holds its MAC.
	const macMark, macLength = "\n--- ", 43
	payload := bytes.Index(archive, []byte(macMark)) + len(macMark) + macLength + len("\n")
	bothWays(t, func(t *testing.T, open opener) {
		for _, at := range []int{payload - 10, payload + 3, payload + 100, 100_000, len(archive) - 1} {
			flipped := bytes.Clone(archive)
			flipped[at] ^= 1
			for _, damaged := range [][]byte{flipped, archive[:at]} {
				_, err := Test(t.Context(), open(damaged), TestOptions{Keys: key})
				isDamage := errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrTruncated)
				if !isDamage || errors.Is(err, ErrWrongKey) {
					t.Errorf("byte %d of %d: %v", at, len(damaged), err)
				}
			}
		}
	})
}

func TestAgeAndHarcOpenEachOther(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	lock, key := newKey(t)
	plain := packed(t, PackOptions{}, src)
	byHarc := packed(t, PackOptions{Encryption: lock}, src)
	dir := files{"key": key.Identities[0], "plain": string(plain), "locked": string(byHarc)}.Build(t)
	if !bytes.Equal(tool.Run(t, dir, "age", "-d", "-i", "key", "locked"), plain) {
		t.Error("age does not get the plain archive")
	}
	for _, armor := range []string{"--armor=false", "--armor"} {
		byAge := tool.Run(t, dir, "age", armor, "-r", lock.Recipients[0], "plain")
		bothWays(t, func(t *testing.T, open opener) {
			filetree.Same(t, unpackedTree(t, open(byAge), UnpackOptions{Keys: key}), filetree.Read(t, src))
		})
	}

	tool.Run(t, dir, "age", "--armor", "-r", lock.Recipients[0], "-o", "text", "plain")
	_, err := Add(t.Context(), dir+"/text", []string{src}, EditOptions{Keys: key})
	check.ErrorText(t, err, "text: is armored")
}

func TestEncryptedArchivesStayRandomAccess(t *testing.T) {
	t.Parallel()
	lock, key := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, files{"a": noise(1, 4<<20), "b": "small"}.Build(t))
	file := &meteredArchive{Reader: bytes.NewReader(archive)}
	fsys, err := OpenEncrypted(file, file.Size(), key)
	check.Must(t, err)
	content, err := fs.ReadFile(fsys, "b")
	check.Must(t, err)
	var text strings.Builder
	check.Must(t, Cat(t.Context(), &text, file, CatOptions{Keys: key, Jobs: 1, Selection: only("b")}))
	check.Strings(t, []string{string(content), text.String()}, "small", "small")
	if read := file.read.Load(); read == 0 || read > file.Size()/4 {
		t.Errorf("that took %d of %d bytes", read, file.Size())
	}
}

func TestAChangedArchiveKeepsAllItsRecipients(t *testing.T) {
	t.Parallel()
	lock, key := newKey(t)
	otherLock, otherKey := newKey(t)
	both := Encryption{Recipients: slices.Concat(lock.Recipients, otherLock.Recipients)}
	path := packedFile(t, PackOptions{Encryption: both}, files{"a": "a", "b": "b"}.Build(t))

	_, err := Remove(t.Context(), path, only("a"), EditOptions{})
	check.Error(t, err, ErrNoKey, "")
	_, err = Remove(t.Context(), path, only("a"), EditOptions{Keys: key})
	check.Error(t, err, ErrNoKey, "give all its recipients")
	_, err = Remove(t.Context(), path, only("a"), EditOptions{Keys: key, PackOptions: PackOptions{Encryption: both}})
	check.Must(t, err)
	for _, k := range []Keys{key, otherKey} {
		filetree.Same(t, unpackedTree(t, openFile(t, path), UnpackOptions{Keys: k}), files{"b": "b"})
	}
}

// This is slow, since a passphrase is slow to try, by design.
func TestAChangedArchiveKeepsItsPassphraseAndParity(t *testing.T) {
	t.Parallel()
	path := packedFile(t, PackOptions{Encryption: Encryption{Passphrase: "right"}, Parity: 7}, files{"a": "a"}.Build(t))
	_, err := Add(t.Context(), path, []string{files{"b": "b"}.Build(t)}, EditOptions{Keys: passphrase("right")})
	check.Must(t, err)
	info := inspected(t, openFile(t, path), ListOptions{Keys: passphrase("right")})
	if !info.Encrypted || info.Parity != 7 {
		t.Errorf("got %+v", info)
	}
	_, err = Test(t.Context(), asFile(filetree.ReadFile(t, path)), TestOptions{Keys: passphrase("wrong")})
	check.Error(t, err, ErrWrongKey, "passphrase")
	check.Strings(t, filetree.Read(t, filepath.Dir(path)).Paths(), "a.harc", "a.harc.parity")
}

func TestPlainOutputWarnsWhereEncryptionIsPromised(t *testing.T) {
	t.Parallel()
	src := files{"a": "a"}.Build(t)
	lock, _ := newKey(t)
	plain := packed(t, PackOptions{}, src)
	sealed := packed(t, PackOptions{Encryption: lock}, src)
	for name, write := range map[string]func(string, Encryption, Callbacks) (Summary, error){
		"pack": func(path string, e Encryption, c Callbacks) (Summary, error) {
			return PackFile(t.Context(), path, []string{src}, PackOptions{Force: true, Encryption: e, Callbacks: c})
		},
		"convert": func(path string, e Encryption, c Callbacks) (Summary, error) {
			return ConvertFile(t.Context(), path, asFile(plain), ConvertOptions{Force: true, Encryption: e, Callbacks: c})
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := files{"sealed": string(sealed), "plain": string(plain)}.Build(t)
			var warnings []error
			collect := Callbacks{OnWarning: func(err error) { warnings = append(warnings, err) }}
			for _, e := range []Encryption{{}, lock} {
				for _, file := range []string{"sealed", "plain", "new.harc.AGE", "stage"} {
					_, err := write(filepath.Join(dir, file), e, collect)
					check.Must(t, err)
				}
			}
			check.Errors(t, warnings, ErrApproximated, "sealed: was encrypted", "new.harc.AGE: is not encrypted")
		})
	}
}

func TestADryRunRefusesWhatOnlyAFileAllows(t *testing.T) {
	t.Parallel()
	sources := []string{files{"a": "a"}.Build(t)}
	lock, _ := newKey(t)
	for _, opts := range []PackOptions{{DryRun: true, Encryption: lock, Parity: 5}, {DryRun: true, Verify: true}} {
		_, err := Pack(t.Context(), io.Discard, sources, opts)
		check.Error(t, err, ErrOptions, "file")
		_, err = PackFile(t.Context(), os.DevNull, sources, opts)
		check.Error(t, err, ErrOptions, "file")
	}
}
