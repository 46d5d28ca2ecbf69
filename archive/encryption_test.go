//go:build unix

package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"filippo.io/age"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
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
	lock, key := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, files{"a": string(sample.Noise(1, 200_000))}.Build(t))
	payload := bytes.Index(archive, []byte("\n--- ")) + 49
	bothWays(t, func(t *testing.T, open opener) {
		for _, at := range []int{payload - 10, payload + 3, payload + 100, 100_000, len(archive) - 1} {
			flipped := bytes.Clone(archive)
			flipped[at] ^= 1
			for _, damaged := range [][]byte{flipped, archive[:at]} {
				_, err := Test(t.Context(), open(damaged), TestOptions{Keys: key})
				if errors.Is(err, ErrWrongKey) || !errors.Is(err, format.ErrDamaged) && !errors.Is(err, format.ErrTruncated) {
					t.Errorf("byte %d of %d: %v", at, len(damaged), err)
				}
			}
		}
	})
}

func TestAgeAndHarcOpenEachOther(t *testing.T) {
	src, dir := everyKind.Build(t), t.TempDir()
	lock, key := newKey(t)
	plain := packed(t, PackOptions{}, src)
	files{"key": key.Identities[0], "plain": string(plain), "locked": string(packed(t, PackOptions{Encryption: lock}, src))}.BuildIn(t, dir)
	if !bytes.Equal(tool.Run(t, dir, "age", "-d", "-i", "key", "locked"), plain) {
		t.Error("age does not get the plain archive")
	}
	for _, armor := range []string{"--armor=false", "--armor"} {
		locked := tool.Run(t, dir, "age", armor, "-r", lock.Recipients[0], "plain")
		bothWays(t, func(t *testing.T, open opener) {
			filetree.Same(t, filetree.Read(t, mustUnpack(t, open(locked), UnpackOptions{Keys: key})), filetree.Read(t, src))
		})
	}
}

type meteredFile struct {
	*bytes.Reader
	read int
}

func (m *meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	m.read += len(p)
	return m.Reader.ReadAt(p, offset)
}

func TestEncryptedArchivesStayRandomAccess(t *testing.T) {
	lock, key := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, files{"a": string(sample.Noise(1, 4<<20)), "b": "small"}.Build(t))
	file := &meteredFile{Reader: bytes.NewReader(archive)}
	fsys, err := OpenEncrypted(file, file.Size(), key)
	check.Must(t, err)
	content, err := fs.ReadFile(fsys, "b")
	check.Must(t, err)
	check.Must(t, Cat(t.Context(), io.Discard, file, CatOptions{Keys: key, Jobs: 1, Selection: Selection{Paths: []string{"b"}}}))
	if string(content) != "small" || file.read == 0 || file.read > len(archive)/4 {
		t.Errorf("got %q by reading %d of %d bytes", content, file.read, len(archive))
	}
}

func TestAChangedArchiveKeepsAllItsRecipients(t *testing.T) {
	lock, key := newKey(t)
	otherLock, otherKey := newKey(t)
	both := Encryption{Recipients: append(lock.Recipients, otherLock.Recipients...)}
	path := packedFile(t, PackOptions{Encryption: both}, files{"a": "a", "b": "b"}.Build(t))
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{})
	check.Error(t, err, ErrNoKey, "")

	_, err = Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{Keys: key})
	check.Error(t, err, ErrNoKey, "give all its recipients")
	_, err = Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{Keys: key, PackOptions: PackOptions{Encryption: both}})
	check.Must(t, err)
	for _, k := range []Keys{key, otherKey} {
		filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(filetree.ReadFile(t, path)), UnpackOptions{Keys: k})), files{"b": "b"})
	}
}

func TestAChangedArchiveKeepsItsPassphraseAndParity(t *testing.T) {
	t.Parallel() // a passphrase is slow to try, by design
	path := packedFile(t, PackOptions{Encryption: Encryption{Passphrase: "right"}, Parity: 7}, files{"a": "a"}.Build(t))
	_, err := Add(t.Context(), path, []string{files{"b": "b"}.Build(t)}, EditOptions{Keys: passphrase("right")})
	check.Must(t, err)
	file, err := os.Open(path)
	check.Must(t, err)
	defer func() { check.Must(t, file.Close()) }()
	info, err := Inspect(t.Context(), file, ListOptions{Keys: passphrase("right")}, func(Entry) error { return nil })
	if err != nil || !info.Encrypted || info.Parity != 7 {
		t.Errorf("got %+v, %v", info, err)
	}
	_, err = Test(t.Context(), asFile(filetree.ReadFile(t, path)), TestOptions{Keys: passphrase("wrong")})
	check.Error(t, err, ErrWrongKey, "passphrase")
	check.Strings(t, filetree.Read(t, filepath.Dir(path)).Paths(), "a.harc", "a.harc.parity")
}
