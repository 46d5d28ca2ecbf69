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
	"harc/internal/testkit/system"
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
	return packed(t, PackOptions{Parity: percent}, files{"a": noise(1, size), "b": prose(300)}.Build(t))
}

// overwritten returns a copy of the archive with noise in a stretch.
func overwritten(archive []byte, start, length int) []byte {
	damaged := bytes.Clone(archive)
	copy(damaged[start:], sample.Noise(uint64(start)+9, length))
	return damaged
}

// promisedDamage returns, by name, damaged copies of an archive that 5 % of parity must mend: a cut of 2 %, a run of 4 %,
// and one sector in 200. The parity starts near parityStart.
func promisedDamage(archive []byte, parityStart int) map[string][]byte {
	r := rand.New(rand.NewPCG(1, 0))
	cases := map[string][]byte{"nothing": archive, "a cut": archive[:len(archive)-len(archive)/50]}

	run := len(archive) / 25
	lastStart := len(archive) - run
	for _, start := range []int{0, max(parityStart-run/2, 0), lastStart, r.IntN(lastStart), r.IntN(lastStart)} {
		cases[fmt.Sprint("a run at ", start)] = overwritten(archive, start, run)
	}

	if len(archive) <= 50*sector {
		return cases // Even one sector is too large a share.
	}
	for i := range 4 {
		damaged := bytes.Clone(archive)
		for range len(archive)/sector/200 + 1 {
			start := r.IntN(len(archive)) / sector * sector
			clear(damaged[start:min(start+sector, len(damaged))])
		}
		cases[fmt.Sprint("sectors ", i)] = damaged
	}
	return cases
}

func TestParityAtFivePercentKeepsItsPromises(t *testing.T) {
	t.Parallel()
	for _, size := range []int{0, 3000, 70_000, 950_000, 1_010_000, 4 << 20} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			t.Parallel()
			plainSize := len(noiseWithParity(t, size, 0))
			archive := noiseWithParity(t, size, 5)
			if len(archive) > plainSize+plainSize*55/1000+64<<10 {
				t.Errorf("%d bytes grew to %d", plainSize, len(archive))
			}
			for name, damaged := range promisedDamage(archive, plainSize) {
				mended, err := repaired(t, damaged)
				if exact := bytes.Equal(mended, archive); err != nil || !exact {
					t.Errorf("%s: %v, and the same bytes: %v", name, err, exact)
				}
			}
		})
	}
}

// damageAtRandom inserts, deletes, moves, flips or zeroes something. It may change data in place.
func damageAtRandom(r *rand.Rand, data []byte) []byte {
	start := r.IntN(len(data))
	longest := min(len(data)-start-1, 1<<r.IntN(17))
	length := 1 + r.IntN(1+longest)
	switch r.IntN(6) {
	case 0:
		return slices.Insert(data, start, sample.Noise(3, length)...)
	case 1:
		return append(slices.Delete(data, start, start+length), 0)
	case 2:
		copy(data[r.IntN(len(data)):], data[start:start+length])
	case 3:
		data[start] ^= 1 << r.IntN(8)
	default:
		clear(data[start : start+length])
	}
	return data
}

func TestARepairThatSucceedsIsExact(t *testing.T) {
	t.Parallel()
	archive := noiseWithParity(t, 300_000, 2)
	r := rand.New(rand.NewPCG(2, 0))
	var successes, failures int
	for round := range 150 {
		damaged := bytes.Clone(archive)
		for range 1 + r.IntN(4) {
			damaged = damageAtRandom(r, damaged)
		}
		mended, err := repaired(t, damaged)
		switch {
		case err != nil:
			failures++
		case bytes.Equal(mended, archive):
			successes++
		default:
			t.Fatalf("round %d: a wrong archive was called repaired", round)
		}
	}
	if successes < 20 || failures < 20 {
		t.Errorf("the damage is too one-sided: %d repairs succeeded and %d failed", successes, failures)
	}
}

func TestTestSaysWhetherDamageIsRepairable(t *testing.T) {
	t.Parallel()
	archive := noiseWithParity(t, 2<<20, 5)
	for name, c := range map[string]struct {
		damaged    []byte
		repairable bool
	}{
		"content":  {overwritten(archive, 5000, 100), true},
		"header":   {overwritten(archive, 0, 100), true},
		"parity":   {overwritten(archive, len(archive)-9000, 100), true},
		"cut":      {archive[:len(archive)-100], true},
		"too much": {overwritten(archive, 5000, 1<<20), false},
	} {
		_, err := Test(t.Context(), asFile(c.damaged), TestOptions{})
		if err == nil || errors.Is(err, ErrRepairable) != c.repairable {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTooMuchDamageIsToldAndSalvaged(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	lock, _ := newKey(t)
	opts := PackOptions{Encryption: lock, Parity: 5}
	path := packedFile(t, opts, files{"a": noise(1, 500_000)}.Build(t))
	archive := filetree.ReadFile(t, path)
	parity := filetree.ReadFile(t, path+".parity")
	check.Must(t, os.WriteFile(path, overwritten(archive, 0, 9000), 0o644))

	out := t.TempDir()
	_, err := Repair(t.Context(), path, out+"/mended", RepairOptions{})
	check.Must(t, err)
	filetree.Same(t, filetree.Read(t, out), files{"mended": string(archive), "mended.parity": string(parity)})

	_, err = Repair(t.Context(), path, path, RepairOptions{Force: true})
	check.Error(t, err, ErrOptions, "")
	_, err = Pack(t.Context(), io.Discard, []string{path}, opts)
	check.Error(t, err, ErrOptions, "")
}

func TestAChangedArchiveKeepsItsParity(t *testing.T) {
	t.Parallel()
	path := packedFile(t, PackOptions{Parity: 9}, files{"a": prose(90_000), "b": "b"}.Build(t))
	_, err := Remove(t.Context(), path, only("b"), EditOptions{})
	check.Must(t, err)
	archive := filetree.ReadFile(t, path)
	bothWays(t, func(t *testing.T, open opener) {
		if info := inspected(t, open(archive), ListOptions{}); info.Parity != 9 {
			t.Errorf("got %+v", info)
		}
	})
	mended, err := repaired(t, overwritten(archive, 100, 1000))
	if err != nil || !bytes.Equal(mended, archive) {
		t.Errorf("the new parity does not mend: %v", err)
	}
}

func TestTestFindsEveryDamagedByteOfTheParity(t *testing.T) {
	t.Parallel()
	archive := packed(t, PackOptions{Parity: 1}, files{"a": "text"}.Build(t))
	for i := range archive {
		archive[i] ^= 1 << (i % 8)
		if _, err := Test(t.Context(), asFile(archive), TestOptions{Jobs: 1}); !errors.Is(err, ErrRepairable) {
			t.Fatalf("a flip in byte %d gives %v", i, err)
		}
		archive[i] ^= 1 << (i % 8)
		if _, err := Test(t.Context(), asFile(archive[:i]), TestOptions{Jobs: 1}); err == nil {
			t.Fatalf("a cut at byte %d passes", i)
		}
	}
}

func TestParityFollowsAnArchiveThatIsChangedThroughALink(t *testing.T) {
	t.Parallel()
	system.NeedsSymlinks(t)
	lock, key := newKey(t)
	path := packedFile(t, PackOptions{Encryption: lock, Parity: 5}, files{"a": "a"}.Build(t))
	link := filepath.Join(t.TempDir(), "latest")
	check.Must(t, os.Symlink(path, link))
	_, err := Add(t.Context(), link, []string{files{"b": "b"}.Build(t)}, EditOptions{Keys: key})
	check.Must(t, err)
	for _, name := range []string{path, link} {
		sum, err := Repair(t.Context(), name, filepath.Join(t.TempDir(), "mended"), RepairOptions{})
		if err != nil || sum.Mended+sum.Lost != 0 {
			t.Errorf("%s: %+v, %v; want nothing to mend", name, sum, err)
		}
	}
}

func TestConvertKeepsParityInPlaceAndElseWarns(t *testing.T) {
	t.Parallel()
	path := packedFile(t, PackOptions{Parity: 9}, files{"a": prose(9000)}.Build(t))
	before := filetree.ReadFile(t, path)
	file := openFile(t, path)
	var w warnings
	converted(t, file, ConvertOptions{Callbacks: w.callbacks()})
	w.want(t, ErrApproximated, "has parity")

	_, err := ConvertFile(t.Context(), path, file, ConvertOptions{Force: true})
	check.Must(t, err)
	if !bytes.Equal(filetree.ReadFile(t, path), before) {
		t.Error("converted with the same settings, it differs")
	}
}
