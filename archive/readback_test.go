package archive

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

// badDisk returns a file system on which one byte of a draft in dir turns out wrong when the draft is first read.
// which picks the draft by its size: 0 is the largest, and 1 its parity file.
func badDisk(dir string, which int) *faultfs.System {
	spoil := sync.OnceValue(func() error {
		drafts, err := filepath.Glob(dir + "/.harc-*")
		if err != nil {
			return err
		}
		contents := make([][]byte, len(drafts))
		for i, draft := range drafts {
			if contents[i], err = os.ReadFile(draft); err != nil {
				return err
			}
		}
		if len(drafts) == 2 && len(contents[0]) < len(contents[1]) {
			which = 1 - which
		}
		content := contents[which]
		content[len(content)/2] ^= 1
		return os.WriteFile(drafts[which], content, 0)
	})
	var synced sync.Map
	return &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if op == faultfs.Sync {
			synced.Store(name, true)
		}
		if _, isFinished := synced.Load(name); isFinished && op == faultfs.Read {
			return spoil()
		}
		return nil
	}}
}

const notReadBack = "did not read back as it was written"

func TestVerifyKeepsTheOldFileIfTheNewOneIsWrong(t *testing.T) {
	t.Parallel()
	lock, _ := newKey(t)
	src := files{"a": noise(1, 200_000)}.Build(t)
	for name, c := range map[string]struct {
		opts  PackOptions
		spoil int
	}{
		"harc":        {},
		"tar.gz":      {opts: PackOptions{To: TarGz}},
		"zip":         {opts: PackOptions{To: Zip}},
		"encrypted":   {opts: PackOptions{Encryption: lock}},
		"parity":      {opts: PackOptions{Parity: 5}},
		"parity file": {opts: PackOptions{Encryption: lock, Parity: 5}, spoil: 1},
	} {
		t.Run(name, func(t *testing.T) {
			home := files{"a.harc": "earlier"}.Build(t)
			opts := c.opts
			opts.Force, opts.Verify, opts.system = true, true, badDisk(home, c.spoil)
			_, err := PackFile(t.Context(), home+"/a.harc", []string{src}, opts)
			check.ErrorText(t, err, notReadBack)
			filetree.Same(t, filetree.Read(t, home), files{"a.harc": "earlier"})

			opts.system = nil
			_, err = PackFile(t.Context(), home+"/a.harc", []string{src}, opts)
			check.Must(t, err)
		})
	}
}

func TestEveryWriterOfAFileVerifies(t *testing.T) {
	t.Parallel()
	src := files{"a": noise(1, 200_000), "b": "b"}.Build(t)
	path := packedFile(t, PackOptions{Parity: 5}, src)
	files{"c": "c"}.BuildIn(t, src)
	home := filepath.Dir(path)
	before := filetree.Read(t, home)
	editing := func() EditOptions {
		return EditOptions{PackOptions: PackOptions{Verify: true, system: badDisk(home, 0)}}
	}

	errs := map[string]error{}
	_, errs["add"] = Add(t.Context(), path, []string{src + "/c"}, editing())
	_, errs["remove"] = Remove(t.Context(), path, only("b"), editing())
	_, errs["update"] = Update(t.Context(), path, []string{src}, editing())
	_, errs["convert"] = ConvertFile(t.Context(), path, openFile(t, path),
		ConvertOptions{Force: true, Verify: true, system: badDisk(home, 0)})
	_, errs["repair"] = Repair(t.Context(), path, home+"/mended", RepairOptions{Verify: true, system: badDisk(home, 0)})
	for name, err := range errs {
		if err == nil || !strings.Contains(err.Error(), notReadBack) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	filetree.Same(t, filetree.Read(t, home), before)
}

func TestAnUpdateWithNothingToDoVerifiesTheOldArchive(t *testing.T) {
	t.Parallel()
	src := files{"a": noise(1, 200_000), "b": "b"}.Build(t)
	path := packedFile(t, PackOptions{Parity: 5}, src)
	update := func(verify bool) (Summary, error) {
		// No file is compared if the archive is newer than all of them.
		check.Must(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Hour)))
		return Update(t.Context(), path, []string{src}, EditOptions{PackOptions: PackOptions{Verify: verify}})
	}
	want, err := update(false)
	check.Must(t, err)
	got, err := update(true)
	check.Must(t, err)
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}

	stored, err := os.ReadFile(path)
	check.Must(t, err)
	stored[100_000]++
	check.Must(t, os.WriteFile(path, stored, 0o600))
	_, err = update(false)
	check.Must(t, err)
	_, err = update(true)
	check.Error(t, err, ErrRepairable, "damaged")
}

func TestAStreamCannotBeVerified(t *testing.T) {
	t.Parallel()
	_, err := Pack(t.Context(), io.Discard, []string{files{"a": "a"}.Build(t)}, PackOptions{Verify: true})
	check.Error(t, err, ErrOptions, "regular file")
}
