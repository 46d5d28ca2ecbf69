//go:build unix

package compare_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestLinksAreComparedByWhatTheyName(t *testing.T) {
	src := files{"a": "1", "hard": "=> a", "copy": "1", "same": "-> a", "other": "-> b"}.Build(t)
	got := against(src).run(t,
		file("src/a", "1"), entrytest.Hardlink("src/hard", "src/a"), entrytest.Hardlink("src/copy", "src/a"),
		entrytest.Symlink("src/same", "a"), entrytest.Symlink("src/other", "a"))
	check.Strings(t, got,
		"src/copy: differs in not being a hard link to src/a", "src/other: differs in target (a in the archive, b on disk)")
}

func TestSymlinksAreFollowedOnlyAsFarAsAsked(t *testing.T) {
	src := files{"real/a": "1", "folder": "-> real", "file": "-> real/a"}.Build(t)
	entries := [][]entry.Piece{file("file", "1"), folder("folder"), file("folder/a", "1")}
	check.Strings(t, against(src).run(t, entries...),
		"src/file: differs in type", "src/folder: differs in type", "src/folder/a: missing from the folder")

	c := against(src)
	c.ThroughLinks = true
	check.Strings(t, c.run(t, entries...), "src/file: differs in type")

	c = against(src)
	c.FollowSymlinks = true
	check.Strings(t, c.run(t, entries...))
}

func TestModesAreComparedAsFarAsTheyAreReal(t *testing.T) {
	src := files{"a": "", "b": "", "c": "", "d/": "", "e/": "", "f/": ""}.Build(t)
	for name, mode := range map[string]os.FileMode{"a": 0o600, "b": 0o600, "c": 0o700, "d": 0o700, "e": 0o700, "f": 0o755} {
		check.Must(t, os.Chmod(src+"/"+name, mode))
	}
	got := against(src).run(t,
		entrytest.File("a", ""), file("b", ""), file("c", ""), entrytest.Folder("d"), folder("e"), entrytest.Folder("f"))
	check.Strings(t, got,
		"src/a: differs in mode (0644 in the archive, 0600 on disk)",
		"src/c: differs in mode (0644 in the archive, 0700 on disk)",
		"src/d: differs in mode (0755 in the archive, 0700 on disk)")
}

func TestTimesMayBeRoundedAsFormatsDo(t *testing.T) {
	src := files{"a": "12"}.Build(t)
	check.Must(t, os.Chmod(src+"/a", 0o644))
	filetree.SetTime(t, src+"/a", time.Unix(101, 123_456_789))
	for _, c := range []struct {
		stored       time.Time
		coarse, same bool
	}{
		{time.Unix(101, 123_456_789), false, true},
		{time.Unix(101, 123_456_700), false, true},
		{time.Unix(101, 123_456_000), false, true},
		{time.Unix(101, 0), false, true},
		{time.Unix(101, 123_456_788), false, false},
		{time.Unix(100, 0), false, false},
		{time.Unix(100, 0), true, true},
		{time.Unix(102, 0), true, true},
		{time.Unix(103, 0), true, false},
		{time.Unix(104, 0), true, false},
	} {
		comparison := against(src)
		comparison.CoarseTimes = c.coarse
		got := comparison.run(t, with(entrytest.CutFile("a", "12", 1), func(p *entry.Piece) { p.ModTime = c.stored }))
		if differs := strings.HasPrefix(strings.Join(got, ""), "src/a: differs in time"); differs == c.same {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestHolesOnBothSidesAreNotRead(t *testing.T) {
	const hole = 1 << 36 // too much to read
	src := files{}.Build(t)
	sparse := with(file("a", "data"), func(p *entry.Piece) { p.Hole = hole })
	filetree.WriteSparse(t, src+"/a", hole+4, hole)
	check.Strings(t, against(src).run(t, sparse))
	filetree.WriteSparse(t, src+"/a", hole+4, hole/2, hole)
	check.Strings(t, against(src).run(t, sparse), "src/a: differs in content")
}

func TestContentBehindASizeOfZeroIsCompared(t *testing.T) {
	content, err := os.ReadFile("/proc/version")
	if err != nil {
		t.Skip("there is no /proc/version")
	}
	check.Strings(t, against("/proc/version").run(t, file("version", string(content))))
	check.Strings(t, against("/proc/version").run(t, file("version", string(content[:5]))), "version: differs in size")
}
