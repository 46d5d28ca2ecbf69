package main

import (
	"os"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/rartest"
	"harc/internal/testkit/tartest"
)

func TestLaterVolumesAreDroppedOnlyBesideTheirFirst(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(contents [][]byte, names ...string) {
		for i, name := range names {
			check.Must(t, os.WriteFile(name, contents[i], 0o644))
		}
	}
	rar := rartest.Archive{Version: 5, Entries: []rartest.Entry{{Name: "f", Content: "0123456789"}}}
	write([][]byte{rar.Bytes(), rar.Bytes()}, "book.part1.rar", "book.part2.rar")
	rar.VolumeSize = 5
	write(rar.Volumes(), "a.part01.rar", "a.part02.rar")
	rar.NamesPassword = "secret"
	write(rar.Volumes(), "locked.part1.rar", "locked.part2.rar")
	tar := tartest.Build(t, tartest.File("f", "1"), tartest.File("g", "2"))
	write([][]byte{tar[:700], tar[700:1400], tar[1400:]}, "a.tar.001", "a.tar.002", "a.tar.003")
	write([][]byte{tar, tar}, "backup.001", "backup.002")

	for _, c := range []struct{ given, want []string }{
		{[]string{"a.part02.rar", "a.part01.rar"}, []string{"a.part01.rar"}},
		{[]string{"locked.part1.rar", "locked.part2.rar"}, []string{"locked.part1.rar"}},
		{[]string{"a.tar.001", "a.tar.002", "a.tar.003"}, []string{"a.tar.001"}},
		{[]string{"a.z01", "a.z100", "a.zip", "B.R00", "B.RAR", "B.S01"}, []string{"a.zip", "B.RAR"}},
	} {
		check.Strings(t, withoutLaterVolumes(t.Context(), c.given), c.want...)
	}
	for _, kept := range [][]string{
		{"book.part1.rar", "book.part2.rar", "backup.001", "backup.002"},
		{"a.part02.rar", "a.tar.002", "a.z01", "a.rar"},
	} {
		check.Strings(t, withoutLaterVolumes(t.Context(), kept), kept...)
	}
}
