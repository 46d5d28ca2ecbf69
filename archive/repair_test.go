//go:build unix

package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
)

const sector = 4096

// repaired mends a copy of the damaged bytes, and checks that the copy stays as it is.
func repaired(t testing.TB, damaged []byte) ([]byte, error) {
	t.Helper()
	dir := files{"damaged": string(damaged)}.BuildIn(t, t.TempDir())
	defer func() { check.Must(t, os.RemoveAll(dir)) }()
	_, err := Repair(t.Context(), dir+"/damaged", dir+"/mended", RepairOptions{})
	if !bytes.Equal(filetree.ReadFile(t, dir+"/damaged"), damaged) {
		t.Error("the damaged archive was changed")
	}
	mended, _ := os.ReadFile(dir + "/mended") // absent after some errors
	return mended, err
}

func noiseWithParity(t testing.TB, size, percent int) []byte {
	return packed(t, PackOptions{Parity: percent}, files{"a": string(sample.Noise(1, size)), "b": prose(300)}.Build(t))
}

func overwritten(archive []byte, start, length int) []byte {
	damaged := bytes.Clone(archive)
	copy(damaged[start:], sample.Noise(uint64(start)+9, length))
	return damaged
}

func TestParityAtFivePercentKeepsItsPromises(t *testing.T) {
	for _, size := range []int{0, 3000, 70_000, 950_000, 1_010_000, 4 << 20} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			t.Parallel()
			plain, archive := len(noiseWithParity(t, size, 0)), noiseWithParity(t, size, 5)
			if len(archive) > plain+plain*55/1000+64<<10 {
				t.Errorf("%d bytes grew to %d", plain, len(archive))
			}
			r, run := rand.New(rand.NewPCG(1, 0)), len(archive)/25
			cases := map[string][]byte{"nothing": archive, "a cut": archive[:len(archive)-len(archive)/50]}
			for _, start := range []int{0, plain - min(plain, run/2), len(archive) - run, r.IntN(len(archive) - run), r.IntN(len(archive) - run)} {
				cases[fmt.Sprint("a run at ", start)] = overwritten(archive, start, run)
			}
			for i := range 4 {
				damaged := bytes.Clone(archive)
				for range len(archive)/sector/200 + 1 {
					start := r.IntN(len(archive)) / sector * sector
					clear(damaged[start:min(start+sector, len(damaged))])
				}
				if len(archive) > 200*sector/4 {
					cases[fmt.Sprint("sectors ", i)] = damaged
				}
			}
			for name, damaged := range cases {
				if mended, err := repaired(t, damaged); err != nil || !bytes.Equal(mended, archive) {
					t.Errorf("%s: %v, and the same bytes: %v", name, err, bytes.Equal(mended, archive))
				}
			}
		})
	}
}

func TestARepairThatSucceedsIsExact(t *testing.T) {
	archive, r := noiseWithParity(t, 300_000, 3), rand.New(rand.NewPCG(2, 0))
	outcomes := map[bool]int{}
	for round := range 150 {
		damaged := bytes.Clone(archive)
		for range 1 + r.IntN(4) {
			start := r.IntN(len(damaged))
			length := 1 + r.IntN(1+min(len(damaged)-start-1, 1<<r.IntN(17)))
			switch r.IntN(6) {
			case 0:
				damaged = slices.Insert(damaged, start, sample.Noise(3, length)...)
			case 1:
				damaged = append(slices.Delete(damaged, start, start+length), 0)
			case 2:
				copy(damaged[r.IntN(len(damaged)):], damaged[start:start+length])
			case 3:
				damaged[start] ^= 1 << r.IntN(8)
			default:
				clear(damaged[start : start+length])
			}
		}
		mended, err := repaired(t, damaged)
		if outcomes[err == nil]++; err == nil && !bytes.Equal(mended, archive) {
			t.Fatalf("round %d: a wrong archive was called repaired", round)
		}
	}
	if outcomes[true] < 20 || outcomes[false] < 20 {
		t.Errorf("the damage is too one-sided: %v", outcomes)
	}
}

func TestTestSaysWhetherDamageIsRepairable(t *testing.T) {
	archive := noiseWithParity(t, 2<<20, 5)
	for name, c := range map[string]struct {
		damaged    []byte
		repairable bool
	}{
		"content": {overwritten(archive, 5000, 100), true}, "header": {overwritten(archive, 0, 100), true},
		"parity": {overwritten(archive, len(archive)-9000, 100), true}, "cut": {archive[:len(archive)-100], true},
		"too much": {overwritten(archive, 5000, 1<<20), false},
	} {
		_, err := Test(t.Context(), asFile(c.damaged), TestOptions{})
		if err == nil || errors.Is(err, ErrRepairable) != c.repairable {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTooMuchDamageIsToldAndSalvaged(t *testing.T) {
	archive := noiseWithParity(t, 2<<20, 5)
	mended, err := repaired(t, overwritten(archive, 5000, 1<<20))
	check.Error(t, err, ErrIncomplete, "")
	dir, err := unpacked(t, asFile(mended), UnpackOptions{Salvage: true})
	check.Error(t, err, ErrIncomplete, "")
	if filetree.Read(t, dir)["b"] != prose(300) {
		t.Error("the intact file was lost")
	}
	_, err = repaired(t, noiseWithParity(t, 100, 0))
	check.Error(t, err, format.ErrDamaged, "no recovery data")
}

func TestAnEncryptedArchiveIsRepairedWithoutItsKey(t *testing.T) {
	lock, _ := newKey(t)
	path := packedFile(t, PackOptions{Encryption: lock, Parity: 5}, files{"a": string(sample.Noise(1, 500_000))}.Build(t))
	archive, mended := filetree.ReadFile(t, path), filepath.Join(t.TempDir(), "mended")
	check.Must(t, os.WriteFile(path, overwritten(archive, 0, 9000), 0o644))
	_, err := Repair(t.Context(), path, mended, RepairOptions{})
	check.Must(t, err)
	filetree.Same(t, filetree.Read(t, filepath.Dir(mended)), files{"mended": string(archive), "mended.parity": string(filetree.ReadFile(t, path+".parity"))})
	_, err = Repair(t.Context(), path, path, RepairOptions{Force: true})
	check.Error(t, err, ErrOptions, "")
	_, err = Pack(t.Context(), io.Discard, []string{path}, PackOptions{Encryption: lock, Parity: 5})
	check.Error(t, err, ErrOptions, "")
}

func TestAChangedArchiveKeepsItsParity(t *testing.T) {
	path := packedFile(t, PackOptions{Parity: 9}, files{"a": prose(90_000), "b": "b"}.Build(t))
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"b"}}, EditOptions{})
	check.Must(t, err)
	archive := filetree.ReadFile(t, path)
	bothWays(t, func(t *testing.T, open opener) {
		if info, err := Inspect(t.Context(), open(archive), ListOptions{}, func(Entry) error { return nil }); err != nil || info.Parity != 9 {
			t.Errorf("got %+v, %v", info, err)
		}
	})
	if mended, err := repaired(t, overwritten(archive, 100, 1000)); err != nil || !bytes.Equal(mended, archive) {
		t.Errorf("the new parity does not mend: %v", err)
	}
}

func TestTestFindsEveryDamagedByteOfTheParity(t *testing.T) {
	archive := packed(t, PackOptions{Parity: 1}, files{"a": "text"}.Build(t))
	for i := range archive {
		archive[i] ^= 1 << (i % 8)
		_, flipped := Test(t.Context(), asFile(archive), TestOptions{Jobs: 1})
		archive[i] ^= 1 << (i % 8)
		if _, cut := Test(t.Context(), asFile(archive[:i]), TestOptions{Jobs: 1}); !errors.Is(flipped, ErrRepairable) || cut == nil {
			t.Fatalf("at byte %d, a flip gives %v and a cut %v", i, flipped, cut)
		}
	}
}

func TestParityFollowsAnArchiveThatIsChangedThroughALink(t *testing.T) {
	lock, key := newKey(t)
	path, link := packedFile(t, PackOptions{Encryption: lock, Parity: 5}, files{"a": "a"}.Build(t)), filepath.Join(t.TempDir(), "latest")
	check.Must(t, os.Symlink(path, link))
	_, err := Add(t.Context(), link, []string{files{"b": "b"}.Build(t)}, EditOptions{Keys: key})
	check.Must(t, err)
	for _, name := range []string{path, link} {
		if sum, err := Repair(t.Context(), name, filepath.Join(t.TempDir(), "mended"), RepairOptions{}); err != nil || sum != (RepairSummary{}) {
			t.Errorf("%s: %+v, %v; want nothing to mend", name, sum, err)
		}
	}
}

func TestConvertKeepsParityInPlaceAndElseWarns(t *testing.T) {
	path := packedFile(t, PackOptions{Parity: 9}, files{"a": prose(9000)}.Build(t))
	before := filetree.ReadFile(t, path)
	file, err := os.Open(path)
	check.Must(t, err)
	defer func() { check.Must(t, file.Close()) }()
	var w warnings
	_, err = Convert(t.Context(), io.Discard, file, ConvertOptions{Callbacks: w.callbacks()})
	check.Must(t, err)
	w.want(t, ErrApproximated, "has parity")
	_, err = ConvertFile(t.Context(), path, file, ConvertOptions{Force: true})
	if check.Must(t, err); !bytes.Equal(filetree.ReadFile(t, path), before) {
		t.Error("converted with the same settings, it differs")
	}
}
