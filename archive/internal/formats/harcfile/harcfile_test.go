package harcfile

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
)

func threeFiles(t *testing.T) []byte {
	t.Helper()
	source := hold.List{entrytest.File("a", "one"), entrytest.File("b", "two"), entrytest.File("c", "three")}
	var out bytes.Buffer
	check.Must(t, Write(t.Context(), &out, source.Scan, driver.WriteOptions{Method: codec.Store, Report: new(reporting.Report)}))
	return out.Bytes()
}

func asFile(data []byte) *storage.Input { return storage.NewInput(bytes.NewReader(data)) }
func asPipe(data []byte) *storage.Input {
	return storage.NewInput(io.MultiReader(bytes.NewReader(data)))
}

// read returns the archive, and the entries that can be had of it.
func read(t *testing.T, in *storage.Input, policy driver.DamagePolicy) (entry.Archive, []string) {
	t.Helper()
	file := new(spill.File)
	defer file.Close()
	a, err := Open(t.Context(), in, driver.ReadOptions{OnDamage: policy, Spill: file})
	check.Must(t, err)
	var got entrytest.Recorder
	to := got.Consumer()
	if policy != driver.Stop {
		to.Faults = new(damage.Log)
	}
	check.Must(t, a.Scan(t.Context(), to))
	return a, got.Lines
}

func TestTheIndexIsUsedOnlyWhereDamageStopsTheWork(t *testing.T) {
	archive := threeFiles(t)
	size := int64(len(archive))
	for name, c := range map[string]struct {
		in     *storage.Input
		policy driver.DamagePolicy
		rescan entry.Rescan
		size   int64
	}{
		"stop in a file":    {asFile(archive), driver.Stop, entry.Cheap, size},
		"stop in a pipe":    {asPipe(archive), driver.Stop, entry.Never, 0},
		"go on in a file":   {asFile(archive), driver.GoOn, entry.Never, size},
		"go on in a pipe":   {asPipe(archive), driver.GoOn, entry.Never, 0},
		"salvage of a pipe": {asPipe(archive), driver.Salvage, entry.Never, size},
	} {
		a, lines := read(t, c.in, c.policy)
		check.Strings(t, lines, "a: one", "b: two", "c: three")
		if _, size := a.Position(); size != c.size || a.Traits().Rescan != c.rescan {
			t.Errorf("%s: the size is %d, and the traits are %+v", name, size, a.Traits())
		}
	}
}

func TestOnlySalvageFindsWhatHasMoved(t *testing.T) {
	archive := threeFiles(t)
	inB := bytes.Index(archive, []byte("two"))
	moved := slices.Concat(archive[:inB], []byte("extra"), archive[inB:])
	_, lines := read(t, asFile(moved), driver.GoOn)
	check.Strings(t, lines, "a: one")
	_, lines = read(t, asFile(moved), driver.Salvage)
	check.Strings(t, lines, "a: one", "c: three")
	_, lines = read(t, asFile(archive[inB:]), driver.Salvage)
	check.Strings(t, lines, "c: three")

	secret := asPipe(moved)
	secret.Decrypted = true
	_, lines = read(t, secret, driver.Salvage)
	check.Strings(t, lines, "a: one")
}

func TestAStreamStopsAtTheFirstFault(t *testing.T) {
	archive := threeFiles(t)
	archive[bytes.Index(archive, []byte("two"))]++
	a, err := Open(t.Context(), asPipe(archive), driver.ReadOptions{})
	check.Must(t, err)
	var got entrytest.Recorder
	check.Error(t, a.Scan(t.Context(), got.Consumer()), format.ErrDamaged, "")
	check.Strings(t, got.Lines, "a: one")
}

func TestSearchFindsAnArchiveWithoutItsHeader(t *testing.T) {
	archive := threeFiles(t)
	archive[0]++
	for name, c := range map[string]struct {
		in   *storage.Input
		want bool
	}{
		"by its first section": {asPipe(archive), true},
		"by its trailer":       {asFile(archive[20:]), true},
		"with neither":         {asFile(archive[20 : len(archive)-1]), false},
		"in a few bytes":       {asPipe(archive[:3]), false},
	} {
		if found, err := Search(c.in, driver.ReadOptions{}); found != c.want || err != nil {
			t.Errorf("%s: got %v, %v", name, found, err)
		}
	}
}
