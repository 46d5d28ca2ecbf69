package archive

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

// plainAndEncrypted runs a test with the options for an archive with parity, and the keys for it.
func plainAndEncrypted(t *testing.T, percent int, test func(*testing.T, PackOptions, Keys)) {
	lock, keys := newKey(t)
	t.Run("plain", func(t *testing.T) { test(t, PackOptions{Parity: percent}, Keys{}) })
	t.Run("encrypted", func(t *testing.T) { test(t, PackOptions{Parity: percent, Encryption: lock}, keys) })
}

func overwriteFile(t *testing.T, path string, content []byte) {
	t.Helper()
	check.Must(t, os.WriteFile(path, content, 0o644))
}

func testFile(t *testing.T, path string, keys Keys) error {
	file := openFile(t, path)
	defer closeIfFile(t, file)
	return errorOf(Test(t.Context(), file, TestOptions{Keys: keys, Jobs: 1}))
}

func errorOf[T any](_ T, err error) error { return err }

func TestTestAndRepairAgree(t *testing.T) {
	t.Parallel()
	plainAndEncrypted(t, 2, func(t *testing.T, opts PackOptions, keys Keys) {
		path := packedFile(t, opts, files{"a": noise(1, 80_000), "b": prose(300)}.Build(t))
		intact := filetree.Read(t, filepath.Dir(path))
		names := intact.Paths()
		r := rand.New(rand.NewPCG(3, 0))
		outcomes := map[bool]int{}
		for round := range 50 {
			for _, name := range names {
				damaged := []byte(intact[name])
				for range r.IntN(10 / len(names)) {
					damaged = damageAtRandom(r, damaged)
				}
				overwriteFile(t, filepath.Join(filepath.Dir(path), name), damaged)
			}
			verdict := testFile(t, path, keys)
			mended := filepath.Join(t.TempDir(), "mended")
			_, err := Repair(t.Context(), path, mended, RepairOptions{})
			promised := verdict == nil || errors.Is(verdict, ErrRepairable)
			if promised != (err == nil) {
				t.Fatalf("round %d: Test says %v, but Repair %v", round, verdict, err)
			}
			if promised && string(filetree.ReadFile(t, mended)) != intact[filepath.Base(path)] {
				t.Fatalf("round %d: a wrong archive was called repaired", round)
			}
			outcomes[promised]++
		}
		if outcomes[true] < 10 || outcomes[false] < 10 {
			t.Errorf("the damage is too one-sided: %v", outcomes)
		}
	})
}

// everyReader returns the error of each call that reads the archive at path, which must hold the file "a".
func everyReader(t *testing.T, path, src string, keys Keys) map[string]error {
	ctx := t.Context()
	file := openFile(t, path)
	edit := EditOptions{Keys: keys}
	more := files{"more": "more"}.Build(t)
	return map[string]error{
		"test":    testFile(t, path, keys),
		"unpack":  errorOf(Unpack(ctx, file, t.TempDir(), UnpackOptions{Keys: keys})),
		"salvage": errorOf(Unpack(ctx, file, t.TempDir(), UnpackOptions{Keys: keys, Salvage: true})),
		"inspect": errorOf(Inspect(ctx, file, ListOptions{Keys: keys}, func(Entry) error { return nil })),
		"cat":     Cat(ctx, io.Discard, file, CatOptions{Keys: keys}),
		"convert": errorOf(Convert(ctx, io.Discard, file, ConvertOptions{Keys: keys})),
		"add":     errorOf(Add(ctx, path, []string{more}, edit)),
		"remove":  errorOf(Remove(ctx, path, only("b"), edit)),
		"update":  errorOf(Update(ctx, path, []string{src}, edit)),
	}
}

func TestEveryCallPointsToRepairIfThatHelps(t *testing.T) {
	t.Parallel()
	plainAndEncrypted(t, 2, func(t *testing.T, opts PackOptions, keys Keys) {
		src := files{"a": noise(1, 60_000), "b": "b"}.Build(t)
		path := packedFile(t, opts, src)
		overwriteFile(t, src+"/c", nil)
		archive := filetree.ReadFile(t, path)
		for name, c := range map[string]struct {
			damaged    []byte
			repairable bool
		}{
			"magic":        {overwritten(archive, 0, 4), true},
			"header":       {overwritten(archive, 9, 1), true},
			"recipient":    {append(append(bytes.Clone(archive[:25]), 'Y'), archive[25:]...), true},
			"first sector": {append(make([]byte, sector), archive[sector:]...), true},
			"lost start":   {archive[100:], true},
			"cut":          {archive[:len(archive)-200], true},
			"too much":     {overwritten(archive, 0, 40_000), false},
		} {
			overwriteFile(t, path, c.damaged)
			for call, err := range everyReader(t, path, src, keys) {
				if err == nil || errors.Is(err, ErrRepairable) != c.repairable {
					t.Errorf("%s, %s: got %v", name, call, err)
				}
			}
		}
	})
}

func TestAUselessParityFileIsToldAndReplaced(t *testing.T) {
	t.Parallel()
	lock, keys := newKey(t)
	opts := PackOptions{Encryption: lock, Parity: 5}
	src := files{"a": "a"}.Build(t)
	other := filetree.ReadFile(t, packedFile(t, opts, src)+".parity")
	cases := map[string][]byte{"empty": {}, "cut": other[:60], "garbage": []byte(noise(1, 9000)), "other": other}
	for name, useless := range cases {
		t.Run(name, func(t *testing.T) {
			ctx := t.Context()
			path := packedFile(t, opts, src)
			overwriteFile(t, path+".parity", useless)
			check.Error(t, testFile(t, path, keys), ErrParityFile, "its entries are intact")
			check.Error(t, errorOf(Repair(ctx, path, path+".mended", RepairOptions{})), ErrParityFile, "")

			// Even an update that finds nothing to do renews it, or says that it cannot.
			var w warnings
			edit := EditOptions{Keys: keys, PackOptions: PackOptions{Callbacks: w.callbacks()}}
			check.Must(t, errorOf(Update(ctx, path, []string{src}, edit)))
			if name == "other" {
				check.Must(t, testFile(t, path, keys))
			} else {
				w.want(t, ErrApproximated, "its parity file is ruined")
			}

			edit.Parity = 5
			sum, err := Add(ctx, path, nil, edit)
			check.Must(t, err)
			check.Strings(t, []string{sum.ParityFile}, path+".parity")
			check.Must(t, testFile(t, path, keys))
		})
	}
}

func TestARepairIsKeptIfItsParityFileCannotBeWritten(t *testing.T) {
	t.Parallel()
	lock, _ := newKey(t)
	path := packedFile(t, PackOptions{Encryption: lock, Parity: 5}, files{"a": "a"}.Build(t))
	archive := filetree.ReadFile(t, path)
	overwriteFile(t, path, overwritten(archive, 100, 1))
	for _, failing := range []faultfs.Op{faultfs.Create, faultfs.Write, faultfs.Sync} {
		var first string // the draft of the archive
		system := &faultfs.System{Before: func(op faultfs.Op, name string) error {
			if op == faultfs.Create && first == "" {
				first = name
			}
			if op == failing && name != first && strings.HasPrefix(name, ".harc-") {
				return errors.New("no room")
			}
			return nil
		}}
		var w warnings
		out := t.TempDir()
		_, err := Repair(t.Context(), path, out+"/mended", RepairOptions{OnWarning: w.callbacks().OnWarning, system: system})
		check.Error(t, err, ErrIncomplete, "")
		w.want(t, ErrParityFile, "no room")
		filetree.Same(t, filetree.Read(t, out), files{"mended": string(archive)})
	}
}
