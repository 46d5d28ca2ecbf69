package archive

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"harc/archive/internal/storage/crypt"
	"harc/archive/internal/storage/crypt/chunks"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

// spread has files of about two chunks each, so that a spot in the middle of one touches no other.
func spread() files {
	tree := files{}
	for i := range uint64(4) {
		tree[fmt.Sprint("f", i)] = noise(i, 140_000)
	}
	return tree
}

// These offsets lie in the first chunk, and in one that holds nothing but content of f1.
const inFirstChunk, inF1 = 2000, 3*chunks.SealedSize + 2000

func spoiledAt(archive []byte, offset int) []byte {
	spoiled := bytes.Clone(archive)
	spoiled[offset] ^= 1
	return spoiled
}

// encrypted does what age does, since harc encrypts only its own format.
func encrypted(t *testing.T, plain []byte, to Encryption) []byte {
	lock, err := crypt.NewLock("", to.Recipients)
	check.Must(t, err)
	var sealed bytes.Buffer
	check.Must(t, lock.Seal(&sealed, func(w io.Writer) error {
		_, err := w.Write(plain)
		return err
	}))
	return sealed.Bytes()
}

// salvagedWhole returns the files that got their own name.
func salvagedWhole(t *testing.T, open opener, archive []byte, key Keys) files {
	t.Helper()
	var w warnings
	dir, _ := unpacked(t, open(archive), UnpackOptions{Keys: key, Salvage: true, Callbacks: w.callbacks()})
	if len(w) == 0 {
		t.Error("the damage is not told")
	}
	_, err := Test(t.Context(), open(archive), TestOptions{Keys: key})
	check.Error(t, err, format.ErrDamaged, "")
	return filetree.Read(t, dir).Without("f0.partial", "f1.partial", "f2.partial", "f3.partial")
}

func TestSalvageOfAnEncryptedArchiveLosesOnlyWhatIsTouched(t *testing.T) {
	t.Parallel()
	tree := spread()
	src := tree.Build(t)
	lock, key := newKey(t)
	harc := packed(t, PackOptions{Encryption: lock}, src)
	bothWays(t, func(t *testing.T, open opener) {
		filetree.Same(t, salvagedWhole(t, open, spoiledAt(harc, inFirstChunk)[:len(harc)-100], key), tree.Without("f0", "f3"))
		for _, container := range []Container{Harc, Tar, Zip} {
			archive := encrypted(t, converted(t, asFile(harc), ConvertOptions{Keys: key, To: container}), lock)
			shortened := slices.Concat(archive[:inF1], archive[inF1+512:])
			filetree.Same(t, salvagedWhole(t, open, shortened, key), tree.Without("f1"))
			filetree.Same(t, salvagedWhole(t, open, slices.Concat(archive, make([]byte, 700)), key), tree)
			want := tree.Without("f0")
			if container == Tar {
				want = files{} // Only a header of a tar tells where the next one is.
			}
			filetree.Same(t, salvagedWhole(t, open, spoiledAt(archive, inFirstChunk), key), want)
		}
	})
}

func TestTheFileOfATarThatLiesInALostChunkIsNamed(t *testing.T) {
	t.Parallel()
	lock, key := newKey(t)
	tar := converted(t, asFile(packed(t, PackOptions{}, spread().Build(t))), ConvertOptions{To: Tar})
	var w warnings
	damaged := spoiledAt(encrypted(t, tar, lock), inF1)
	_, err := Test(t.Context(), asFile(damaged), TestOptions{Keys: key, Callbacks: w.callbacks()})
	check.Error(t, err, format.ErrDamaged, "")
	w.want(t, format.ErrDamaged, "lacks 1 chunk", "f1: ")
}

func TestTheIndexLeadsPastADamagedChunk(t *testing.T) {
	t.Parallel()
	tree := spread()
	lock, key := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, tree.Build(t))
	for _, c := range []struct {
		offset       int
		lost, intact string
	}{{inFirstChunk, "f0", "f1"}, {inF1, "f1", "f0"}} {
		damaged := bytes.NewReader(spoiledAt(archive, c.offset))
		if got := entriesOf(t, damaged, ListOptions{Keys: key}); len(got) != len(tree) {
			t.Errorf("%d entries are listed", len(got))
		}
		var text strings.Builder
		check.Must(t, Cat(t.Context(), &text, damaged, CatOptions{Keys: key, Selection: only(c.intact)}))
		fsys, err := OpenEncrypted(damaged, damaged.Size(), key)
		check.Must(t, err)
		content, err := fs.ReadFile(fsys, c.intact)
		if err != nil || string(content) != tree[c.intact] || text.String() != tree[c.intact] {
			t.Errorf("%s is wrong: %v", c.intact, err)
		}
		_, err = fs.ReadFile(fsys, c.lost)
		check.Error(t, err, format.ErrDamaged, "")
		_, err = unpacked(t, damaged, UnpackOptions{Keys: key})
		check.Error(t, err, format.ErrDamaged, "")
	}
}
