package zipfile

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/ziptest"
)

// splitZip returns three parts. One cut goes through the content of b, and one through the directory.
func splitZip(t *testing.T) [][]byte {
	t.Helper()
	const diskAt, offsetAt, headerSize, endSize = 34, 42, 47, 22
	le := binary.LittleEndian
	whole := ziptest.Build(t, ziptest.File("a", "one"), ziptest.File("b", "two"), ziptest.File("c", "three"))
	whole = slices.Concat([]byte(zipdir.SplitMarker), whole)
	end := len(whole) - endSize
	directory := end - 3*headerSize
	cut := bytes.Index(whole, []byte("two")) + 1
	for at := directory; at < end; at += headerSize {
		offset := int(le.Uint32(whole[at+offsetAt:])) + len(zipdir.SplitMarker)
		if offset >= cut {
			whole[at+diskAt] = 1
			offset -= cut
		}
		le.PutUint32(whole[at+offsetAt:], uint32(offset))
	}
	copy(whole[end+4:], []byte{2, 0, 1, 0})
	le.PutUint32(whole[end+16:], uint32(directory-cut))
	return [][]byte{whole[:cut], whole[cut : directory+60], whole[directory+60:]}
}

// lay writes the parts under these names, except where the name is "", and returns the one that is given.
func lay(t *testing.T, given string, names ...string) *storage.Input {
	t.Helper()
	dir := t.TempDir()
	for i, part := range splitZip(t) {
		if names[i] != "" {
			check.Must(t, os.WriteFile(filepath.Join(dir, names[i]), part, 0o600))
		}
	}
	blob, err := storage.OpenFile(filepath.Join(dir, given))
	check.Must(t, err)
	t.Cleanup(blob.Close)
	return &storage.Input{Blob: blob}
}

func TestAnyPartOpensASplitZip(t *testing.T) {
	for _, names := range [][]string{{"s.z01", "s.z02", "s.zip"}, {"S.Z01", "S.Z02", "S.ZIP"}} {
		for _, given := range names {
			in := lay(t, given, names...)
			if found, err := Search(in, driver.ReadOptions{}); !found || err != nil {
				t.Errorf("%s: got %v, %v", given, found, err)
			}
			a, err := Open(t.Context(), in, driver.ReadOptions{})
			check.Must(t, err)
			got := scan(t, a)
			check.Strings(t, got.Lines, "a: one", "b: two", "c: three")
			check.Errors(t, got.Warnings, nil)
			if _, size := a.Position(); size != int64(len(slices.Concat(splitZip(t)...))) {
				t.Errorf("%s: the size %d is not that of all parts", given, size)
			}
		}
	}
}

func TestAMissingPartIsNamed(t *testing.T) {
	temp := new(spill.File)
	defer temp.Close()
	for text, in := range map[string]*storage.Input{
		"s.z02 is missing":                 lay(t, "s.zip", "s.z01", "", "s.zip"),
		"s.z01 is missing, as well as 1":   lay(t, "s.zip", "", "", "s.zip"),
		"s.zip is missing":                 lay(t, "s.z01", "s.z01", "s.z02", ""),
		"one part of a split zip":          asPipe(splitZip(t)[0]),
		"the file that ends in .zip, with": asFile(splitZip(t)[2]),
	} {
		_, err := Open(t.Context(), in, driver.ReadOptions{Spill: temp})
		check.Error(t, err, format.ErrTruncated, text)
	}
}

func TestSalvageGetsWhatTheOtherPartsHold(t *testing.T) {
	a, err := Open(t.Context(), lay(t, "s.zip", "", "s.z02", "s.zip"), driver.ReadOptions{OnDamage: driver.Salvage})
	check.Must(t, err)
	got := new(entrytest.Recorder)
	to := got.Consumer()
	to.Faults = new(damage.Log)
	check.Must(t, a.Scan(t.Context(), to))
	check.Strings(t, got.Lines, "c: three")
	faults := to.Faults.Tell(func(error) {})
	check.Error(t, faults[0], format.ErrTruncated, "s.z01 is missing")
	check.Errors(t, faults[1:], format.ErrDamaged, "searched", "a: ", "b: ")
}

func TestAClaimOfTooManyPartsIsRefused(t *testing.T) {
	_, err := join(lay(t, "s.zip", "", "", "s.zip").Blob, "s.zip", maxParts)
	check.Error(t, err, driver.ErrLimit, "parts")
}
