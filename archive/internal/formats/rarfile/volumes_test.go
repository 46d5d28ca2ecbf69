package rarfile

import (
	"fmt"
	"testing"

	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/rartest"
)

const firstPart = "x.part1.rar"

func parts(archive rartest.Archive) *folder {
	f := &folder{files: map[string][]byte{}}
	for i, volume := range archive.Volumes() {
		f.files[fmt.Sprintf("x.part%d.rar", i+1)] = volume
	}
	return f
}

// spread has a in the first volume, b in the first three, and c in the third and fourth.
func spread(version rartest.Version) rartest.Archive {
	files := entries{{Name: "a", Content: "12"}, {Name: "b", Content: "abcdefghij"}, {Name: "c", Content: "345678"}}
	return rartest.Archive{Version: version, VolumeSize: 5, Entries: files}
}

func TestNamesOfVolumes(t *testing.T) {
	for _, c := range []struct {
		given    string
		n        int
		oldNames bool
		want     string
	}{
		{"a.part1.rar", 9, false, "a.part10.rar"},
		{"v2.part001.rar", 1, false, "v2.part002.rar"},
		{"a.part01.exe", 1, false, "a.part02.rar"},
		{"a.part1of3.rar", 2, false, "a.part3of3.rar"},
		{"a.part1.rar", 1, true, "a.part2.rar"},
		{"a.rar", 1, false, "a.r00"},
		{"a1.rar", 100, true, "a1.r99"},
		{"A.RAR", 101, true, "A.S00"},
		{"a.r05", 1, true, "a.r06"},
	} {
		check.Strings(t, []string{volumeName(c.given, c.n, c.oldNames)}, c.want)
	}
}

func TestOldNamesLeadToAllVolumes(t *testing.T) {
	archive := spread(rartest.RAR3)
	archive.OldNames = true
	v := archive.Volumes()
	f := &folder{files: map[string][]byte{"x1.rar": v[0], "x1.r00": v[1], "x1.r01": v[2], "x1.r02": v[3]}}
	var r reading
	check.Must(t, r.readFrom(t, f, "x1.rar"))
	check.Strings(t, r.Lines, "a: 12", "b: abcdefghij", "c: 345678")
	check.ErrorText(t, r.readFrom(t, f, "x1.r01"), "give the first one, x1.rar")
}

func TestALaterVolumeNamesTheFirstOrIsSalvaged(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		f := parts(spread(version))
		check.ErrorText(t, new(reading).readFrom(t, f, "x.part2.rar"), "give the first one, x.part1.rar")
		r := reading{onDamage: driver.Salvage}
		check.Must(t, r.readFrom(t, f, "x.part2.rar"))
		check.Strings(t, r.Lines, "c: 345678")
		check.Errors(t, r.faults, format.ErrTruncated, "later volume")
	})
}

func TestAMissingVolumeIsNamedAndCostsOnlyItsFiles(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		f := parts(spread(version))
		delete(f.files, "x.part2.rar")
		for _, r := range []reading{{}, {listing: true}} {
			check.Error(t, r.readFrom(t, f, firstPart), format.ErrTruncated, "x.part2.rar is missing")
		}
		r := reading{onDamage: driver.Salvage}
		check.Must(t, r.readFrom(t, f, firstPart))
		check.Strings(t, r.Lines, "a: 12", "c: 345678")
	})
}

func TestAWrongOrDamagedVolumeIsNamed(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		f := parts(spread(version))
		f.files["x.part2.rar"] = flipped(f.files["x.part2.rar"], "defgh", 1)
		check.Error(t, new(reading).readFrom(t, f, firstPart), format.ErrDamaged, "its part in x.part2.rar fails")
		f.files["x.part2.rar"] = f.files["x.part3.rar"]
		r := reading{listing: true}
		check.Error(t, r.readFrom(t, f, firstPart), format.ErrDamaged, "volume x.part2.rar")
	})
}
