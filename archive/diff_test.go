package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/system"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/ziptest"
)

func fileSide(archive []byte) DiffSide { return DiffSide{Name: "file", Archive: asFile(archive)} }

func pipeSide(archive []byte) DiffSide { return DiffSide{Name: "pipe", Archive: asPipe(archive)} }

// diffLines returns lines such as "A new" and "M a size time".
func diffLines(t *testing.T, before, after DiffSide, opts DiffOptions) (lines []string, err error) {
	differences, err := Diff(t.Context(), before, after, opts)
	for _, d := range differences {
		letter := "M"
		if d.Old == nil {
			letter = "A"
		} else if d.New == nil {
			letter = "D"
		}
		lines = append(lines, strings.Join(append([]string{letter, d.Path}, d.In...), " "))
	}
	return lines, err
}

func wantDiff(t *testing.T, before, after DiffSide, opts DiffOptions, want ...string) {
	t.Helper()
	lines, err := diffLines(t, before, after, opts)
	check.Must(t, err)
	check.Strings(t, lines, want...)
}

func TestDiffFindsNothingBetweenFormsOfOneFolder(t *testing.T) {
	dir := files{
		"a": prose(3000), "copy": prose(3000), "empty": "", "none/": "", "sub/large": prose(1<<20 + 17),
		"sub/link": "-> ../a", "sub/twin": "=> a",
	}.AsPossible().Build(t)
	filetree.WriteSparse(t, filepath.Join(dir, "sparse"), 1<<19, 100_001)
	plain := packed(t, PackOptions{}, dir)
	for name, opts := range map[string]PackOptions{
		"dedup":        {Compression: Compression{Solid: true, Dedup: true}},
		"reproducible": {Reproducible: true},
		"root":         {KeepRoot: true},
		"zip":          {To: Zip},
		"tar.gz":       {To: "tar.gz", KeepRoot: true},
	} {
		t.Run(name, func(t *testing.T) {
			archive := packed(t, opts, dir)
			wantDiff(t, DiffSide{Name: dir}, fileSide(archive), DiffOptions{})
			wantDiff(t, pipeSide(archive), pipeSide(plain), DiffOptions{})
			wantDiff(t, pipeSide(archive), DiffSide{Name: dir}, DiffOptions{Selection: only("sub/twin", "copy")})
		})
	}
}

func TestDiffNamesEachChange(t *testing.T) {
	t.Chdir(files{
		"a": "1", "gone/deep/f": "", "grows": "1", "link": "-> a", "mode": "", "time": "", "twin": "=> a", "type/f": "",
	}.Build(t))
	filetree.WriteSparse(t, "sparse", 1<<20, 1<<19)
	archives := [][]byte{packed(t, PackOptions{}, "."), packed(t, PackOptions{To: Tar}, ".")}
	check.Must(t, errors.Join(
		overwrite("a", 0), overwrite("sparse", 100_000), overwrite("grows", 1), os.RemoveAll("gone"), os.Chmod("mode", 0o700),
		os.Chtimes("time", time.Time{}, time.Unix(9, 0)), os.RemoveAll("type"), os.WriteFile("type", nil, 0o644),
		os.MkdirAll("new/deep", 0o755), recreate("link", func() error { return os.Symlink("x", "link") }),
	))
	all := []string{
		"M a content", "D gone", "M grows size", "M link target", "M mode mode", "A new",
		"M sparse content", "M time time", "M twin content", "M type type",
	}
	folder := DiffSide{Name: "."}
	for _, old := range archives {
		wantDiff(t, pipeSide(old), folder, DiffOptions{}, all...)
		wantDiff(t, fileSide(old), fileSide(packed(t, PackOptions{To: Zip}, ".")), DiffOptions{}, all...)
		wantDiff(t, folder, fileSide(old), DiffOptions{Selection: only("gone/deep", "new", "twin")},
			"A gone/deep", "D new", "M twin content")
		some := Selection{Paths: []string{"[gmt]*"}, Exclude: []string{"t[wy]*", "./gone"}}
		wantDiff(t, fileSide(old), folder, DiffOptions{Selection: some, ContentOnly: true}, "M grows size")
		_, err := diffLines(t, fileSide(old), folder, DiffOptions{Selection: only("a", "absent")})
		check.Error(t, err, ErrNoMatch, "absent: on neither side")
	}
}

func TestDiffOfTars(t *testing.T) {
	type tar = []tartest.Entry
	file, link := tartest.File, tartest.HardLink
	for name, c := range map[string]struct {
		before, after tar
		want          []string
	}{
		"order": {tar{file("a", "1"), file("d/b", "2")}, tar{file("d/b", "2"), tartest.Folder("d/"), file("a", "1")}, nil},
		"a link keeps what a repeat replaces": {
			tar{file("a", "1"), link("b", "a"), file("a", "2")}, tar{file("a", "2"), file("b", "1")}, nil,
		},
		"zeros at the end": {tar{file("a", "1")}, tar{file("a", "1\x00")}, []string{"M a size"}},
		"one top":          {tar{file("p/a", "1"), file("p/b", "")}, tar{file("a", "2")}, []string{"M a content", "D b"}},
		"the same top":     {tar{file("p/a", "1")}, tar{file("p/a", "2")}, []string{"M p/a content"}},
		"two tops":         {tar{file("p1/a", "1")}, tar{file("p2/a", "1")}, []string{"M . name"}},
		"a top twice":      {tar{file("p/p/a", "1")}, tar{file("p/a", "1")}, nil},
		"unrelated tops":   {tar{file("p/a", "1")}, tar{file("q/b", "1")}, []string{"D p", "A q"}},
		"moved into a folder": {
			tar{file("a", "1")}, tar{tartest.Folder("./"), file("p/a", "1")}, []string{"D a", "A p"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			before, after := tartest.Build(t, c.before...), tartest.Build(t, c.after...)
			wantDiff(t, pipeSide(before), fileSide(after), DiffOptions{}, c.want...)
		})
	}
}

func TestDiffPassesOverWhatAZipFromDOSLacks(t *testing.T) {
	dir := files{"d/run": "text", "other": ""}.Build(t)
	when := time.Date(2020, 1, 2, 3, 4, 6, 0, time.UTC)
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, content := range map[string]string{"d/run": "text", "other": ""} {
		check.Must(t, os.Chmod(filepath.Join(dir, name), 0o750))
		filetree.SetTime(t, filepath.Join(dir, name), when.Add(-1500*time.Millisecond))
		file, err := w.CreateHeader(&zip.FileHeader{Name: name, Modified: when})
		check.Must(t, err)
		_, err = fmt.Fprint(file, content)
		check.Must(t, err)
	}
	check.Must(t, w.Close())
	wantDiff(t, fileSide(archive.Bytes()), DiffSide{Name: dir}, DiffOptions{})
}

func TestDiffNeverTakesDamageForSameness(t *testing.T) {
	dir := files{"a": noise(1, 5000)}.Build(t)
	for _, to := range []Container{Harc, Zip, "tar.gz"} {
		damaged := packed(t, PackOptions{To: to}, dir)
		damaged[len(damaged)/2] ^= 1
		_, err := diffLines(t, pipeSide(damaged), fileSide(damaged), DiffOptions{})
		check.Error(t, err, format.ErrDamaged, "pipe: ")
		_, err = diffLines(t, DiffSide{Name: dir}, fileSide(damaged), DiffOptions{})
		check.Error(t, err, format.ErrDamaged, "file: ")
	}
}

func TestDiffWarnsOfWhatItCannotRead(t *testing.T) {
	locked := ziptest.Build(t, ziptest.File("open", "1"), ziptest.InZipCrypto(ziptest.File("secret", "2"), "word"))
	var w warnings
	lines, err := diffLines(t, fileSide(locked), pipeSide(locked), DiffOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	check.Strings(t, lines)
	w.want(t, ErrNoKey, "file: secret", "pipe: secret")
	wantDiff(t, fileSide(locked), pipeSide(locked), DiffOptions{Selection: only("open")})

	dir := files{"a": "1"}.Build(t)
	inside := filepath.Join(dir, "a.harc")
	_, err = PackFile(t.Context(), inside, []string{dir}, PackOptions{})
	check.Must(t, err)
	system.NeedsUnix(t, "FIFOs")
	check.Must(t, filetree.MakeFIFO(filepath.Join(dir, "fifo")))
	w = nil
	lines, err = diffLines(t, DiffSide{Archive: openFile(t, inside)}, DiffSide{Name: dir}, DiffOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	check.Strings(t, lines)
	w.want(t, ErrLeftOut, "FIFO")
}
