package archive

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestSelections(t *testing.T) {
	t.Parallel()
	tree := files{}
	for _, path := range []string{
		"a.go", "a1.txt", "a[1].txt", "b1.txt", "d/b.go", "d/e/c.go", "d.txt", "dx/f",
		"cafe\u0301/n", "both/\u00e9", "both/e\u0301", "[",
	} {
		tree[path] = path + ";"
	}
	picks := map[string][]string{
		"a.go":         {"a.go"},
		"./d/":         {"d/b.go", "d/e/c.go"},
		"d/e d.txt":    {"d.txt", "d/e/c.go"},
		"*.go":         {"a.go"},
		"**/*.go":      {"a.go", "d/b.go", "d/e/c.go"},
		"d?":           {"dx/f"},
		"a[1].txt":     {"a[1].txt"},
		"b[1].txt":     {"b1.txt"},
		"[":            {"["},
		"caf\u00e9":    {"cafe\u0301/n"},
		"caf\u00e9/*":  {"cafe\u0301/n"},
		"both/\u00e9":  {"both/\u00e9"},
		"both/e\u0301": {"both/e\u0301"},
		".":            tree.Paths(),
	}
	src := tree.Build(t)
	for _, solid := range []bool{false, true} {
		archive := packed(t, PackOptions{Compression: Compression{Solid: solid}}, src)
		bothWays(t, func(t *testing.T, open opener) {
			for arguments, picked := range picks {
				wantPicked(t, archive, open, only(strings.Fields(arguments)...), picked)
			}
			for _, missing := range []string{"nope", "d/b", "*.c", "", "a.go/x"} {
				wantNoMatch(t, archive, open, only("a.go", missing), missing+": not in")
			}
		})
	}
}

// wantPicked checks that Unpack, List and Cat pick the files of the sorted paths. Each file holds its path and a semicolon.
func wantPicked(t *testing.T, archive []byte, open opener, sel Selection, paths []string) {
	t.Helper()
	want := files{}
	for _, path := range paths {
		want[path] = path + ";"
	}
	filetree.Same(t, unpackedTree(t, open(archive), UnpackOptions{Selection: sel}).WithoutFolders(), want)

	isFolder := func(path string) bool { return strings.HasSuffix(path, "/") }
	check.Strings(t, slices.DeleteFunc(listed(t, open(archive), sel), isFolder), paths...)

	text := strings.TrimSuffix(printed(t, open(archive), sel), ";")
	check.Strings(t, slices.Sorted(strings.SplitSeq(text, ";")), paths...)
}

// wantNoMatch checks that Unpack, Cat and List each end with ErrNoMatch and the text.
func wantNoMatch(t *testing.T, archive []byte, open opener, sel Selection, text string) {
	t.Helper()
	_, err := unpacked(t, open(archive), UnpackOptions{Selection: sel})
	check.Error(t, err, ErrNoMatch, text)

	err = Cat(t.Context(), io.Discard, open(archive), CatOptions{Selection: sel})
	check.Error(t, err, ErrNoMatch, text)

	var last error
	for _, err := range List(t.Context(), open(archive), ListOptions{Selection: sel}) {
		last = err
	}
	check.Error(t, last, ErrNoMatch, text)
}

func TestCat(t *testing.T) {
	t.Parallel()
	src := files{"a": "1", "b": "2", "empty/": "", "link": "-> a"}.Build(t)
	filetree.WriteSparse(t, src+"/sparse", 1<<20, 1<<19)
	archive := packed(t, PackOptions{}, src)
	want := "2" + string(filetree.ReadFile(t, src+"/sparse")) + "12"
	if got := printed(t, asFile(archive), only("b", "sparse", "a", "b")); got != want {
		t.Errorf("got %d bytes", len(got))
	}
	for path, want := range map[string]string{"link": "link: is a symlink to a", "empty": "empty: is a folder"} {
		err := Cat(t.Context(), io.Discard, asFile(archive), CatOptions{Selection: only(path)})
		check.ErrorText(t, err, want)
	}
}

func TestOnlyNeededSectionsAreRead(t *testing.T) {
	t.Parallel()
	tree := files{"z-twin": "=> 0000"}
	for i := range 2500 {
		tree[fmt.Sprintf("%04d", i)] = noise(uint64(i), 2000)
	}
	src := tree.Build(t)
	for solid, most := range map[bool]int64{false: 100_000, true: 1<<20 + 100_000} {
		archive := packed(t, PackOptions{Compression: Compression{Method: codec.Store, Solid: solid}}, src)
		for path, want := range map[string]string{"1234": tree["1234"], "z-twin": tree["0000"]} {
			metered := &meteredArchive{Reader: bytes.NewReader(archive)}
			filetree.Same(t, unpackedTree(t, metered, UnpackOptions{Selection: only(path)}), files{path: want})
			if read := metered.read.Load(); read > most {
				t.Errorf("solid %v: %s took %d of %d bytes", solid, path, read, len(archive))
			}
		}
	}
}

func TestListedSizesAddUp(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	for _, c := range everyCompression[:4] {
		archive := packed(t, PackOptions{Compression: c}, src)
		bothWays(t, func(t *testing.T, open opener) {
			byPath := map[string]Entry{}
			var stored int64
			for _, e := range entriesOf(t, open(archive), ListOptions{}) {
				byPath[e.Path] = e
				stored += e.Stored
			}
			if e := byPath["sub/large"]; e.Size != 2<<20+17 || e.Method != c.Method {
				t.Errorf("%v: the large file is %+v", c, e)
			}
			e := byPath["noise"]
			storedAsItIs := e.Method == codec.Store && e.Stored == 9000 && e.Size == 9000
			if !c.Solid && !storedAsItIs {
				t.Errorf("%v: the noise is %+v", c, e)
			}
			if framing := int64(len(archive)) - stored; framing < 0 || framing > 1200 {
				t.Errorf("%v: the entries take %d of %d bytes", c, stored, len(archive))
			}
		})
	}
}
