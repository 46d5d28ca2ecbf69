package formats

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/testkit/check"
)

// written returns an archive of one file "a".
func written(t *testing.T, name string) []byte {
	t.Helper()
	f, err := ForWriting(name)
	check.Must(t, err)
	var out bytes.Buffer
	opts := driver.WriteOptions{Level: 1, Workers: 1, Report: new(reporting.Report)}
	check.Must(t, f.Write(t.Context(), &out, hold.List{entrytest.File("a", "one")}.Scan, opts))
	return out.Bytes()
}

// read returns the name of the format of data, and then its entries.
func read(t *testing.T, data []byte, policy driver.DamagePolicy) ([]string, error) {
	a, f, err := Open(t.Context(), storage.NewInput(bytes.NewReader(data)), driver.ReadOptions{OnDamage: policy})
	if err != nil {
		return nil, err
	}
	got := entrytest.Recorder{Lines: []string{f.Name}}
	to := got.Consumer()
	to.Faults = new(damage.Log)
	err = a.Scan(t.Context(), to)
	return got.Lines, err
}

func TestEveryFormatThatIsWrittenIsToldByItsContent(t *testing.T) {
	for _, name := range []string{"harc", "tar", "tar.gz", "tar.zst", "tar.xz", "zip"} {
		got, err := read(t, written(t, name), driver.Stop)
		check.Must(t, err)
		check.Strings(t, got, name, "a: one")
	}
}

func TestEveryRowIsCompleteAndHasEndingsOfItsOwn(t *testing.T) {
	owners := map[string]string{}
	for _, f := range All {
		if !slices.Contains(f.Endings, "."+f.Name) || f.Starts == nil || (f.Open == nil && f.Called == "") {
			t.Errorf("the row is incomplete: %+v", f)
		}
		for _, ending := range f.Endings {
			if owners[ending] != "" {
				t.Errorf("%s belongs to %s and to %s", ending, owners[ending], f.Name)
			}
			owners[ending] = f.Name
		}
	}
	check.Strings(t, []string{owners[".tgz"], owners[".tbz"], owners[".harc.age"]}, "tar.gz", "tar.bz2", "harc")
}

func TestFeaturesBelongToTheRightFormats(t *testing.T) {
	having := func(feature Feature) (names []string) {
		for _, f := range All {
			if f.Has(feature) && f.Write != nil {
				names = append(names, f.Name)
			}
		}
		return names
	}
	for _, feature := range []Feature{StrictRules, ExactTimes, Methods, Extras} {
		check.Strings(t, having(feature), "harc")
	}
	check.Strings(t, having(HardLinks), "harc", "tar", "tar.gz", "tar.zst", "tar.xz")
	check.Strings(t, having(Repeats), "tar", "tar.gz", "tar.zst", "tar.xz")
	check.Strings(t, having(Levels), "harc", "tar.gz", "tar.zst", "tar.xz", "zip")
	check.Strings(t, having(Storing), "harc", "tar", "tar.gz", "zip")
	check.Strings(t, having(Solid), "harc", "tar.gz", "tar.zst", "tar.xz")
}

func TestANameThatDoesNotFitGetsTheChoices(t *testing.T) {
	f, err := ForReading("tar.bz2")
	check.Must(t, err)
	check.Strings(t, []string{f.Name}, "tar.bz2")
	_, err = ForWriting("tar.bz2")
	check.Error(t, err, problem.ErrOptions, `"tar.bz2": choose from harc, tar, tar.gz, tar.zst, tar.xz, zip`)
	_, err = ForReading("arj")
	check.Error(t, err, problem.ErrOptions, `unknown format "arj": choose from harc, tar,`)
}

func TestWhatCannotBeOpenedIsNamed(t *testing.T) {
	for start, text := range map[string]string{
		"\x1f\x9d": "it is a compress file", "plain text of some length": "not a harc archive",
	} {
		_, err := read(t, []byte(start), driver.Stop)
		check.Error(t, err, format.ErrNotArchive, text)
	}
	_, _, err := Open(t.Context(), storage.NewInput(iotest.ErrReader(io.ErrClosedPipe)), driver.ReadOptions{})
	check.Error(t, err, io.ErrClosedPipe, "")
}

func TestAFormatIsSearchedForIfItsStartIsUnknown(t *testing.T) {
	got, err := read(t, append([]byte("#!/bin/sh\n"), written(t, "zip")...), driver.Stop)
	check.Must(t, err)
	check.Strings(t, got, "zip", "a: one")
}

func TestOnlySalvageLooksForHarcBehindAnotherStart(t *testing.T) {
	for start, kind := range map[string]error{
		"\x1f\x9d": format.ErrNotArchive, "LZIP": driver.ErrLimit, "PK\x03\x04": format.ErrDamaged,
	} {
		archive := written(t, "harc")
		copy(archive, start)
		got, err := read(t, archive, driver.Salvage)
		check.Must(t, err)
		check.Strings(t, got, "harc", "a: one")
		_, err = read(t, archive, driver.GoOn)
		check.Error(t, err, kind, "")
	}
	_, err := read(t, written(t, "zip")[:20], driver.Salvage)
	check.Error(t, err, format.ErrDamaged, "zip")
}
