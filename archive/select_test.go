//go:build unix

package archive

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
)

func TestSelections(t *testing.T) {
	tree := files{}
	for _, path := range strings.Fields("a.go a1.txt a[1].txt b1.txt d/b.go d/e/c.go d.txt dx/f cafe\u0301/n both/\u00e9 both/e\u0301 [") {
		tree[path] = path + ";"
	}
	src := tree.Build(t)
	for _, solid := range []bool{false, true} {
		archive := packed(t, PackOptions{Compression: Compression{Solid: solid}}, src)
		bothWays(t, func(t *testing.T, open opener) {
			for arguments, picked := range map[string]string{
				"a.go": "a.go", "./d/": "d/b.go d/e/c.go", "d/e d.txt": "d.txt d/e/c.go", "*.go": "a.go", "**/*.go": "a.go d/b.go d/e/c.go",
				"d?": "dx/f", "a[1].txt": "a[1].txt", "b[1].txt": "b1.txt", "[": "[", "caf\u00e9": "cafe\u0301/n", "caf\u00e9/*": "cafe\u0301/n",
				"both/\u00e9": "both/\u00e9", "both/e\u0301": "both/e\u0301", ".": strings.Join(tree.Paths(), " "),
			} {
				sel, want := Selection{Paths: strings.Fields(arguments)}, files{}
				for path := range strings.FieldsSeq(picked) {
					want[path] = tree[path]
				}
				filetree.Same(t, filetree.Read(t, mustUnpack(t, open(archive), UnpackOptions{Selection: sel})).WithoutFolders(), want)
				names := files{}
				for _, path := range listed(t, open(archive), sel) {
					names[path] = tree[path]
				}
				filetree.Same(t, names.WithoutFolders(), want)
				var text strings.Builder
				if check.Must(t, Cat(t.Context(), &text, open(archive), CatOptions{Selection: sel})); len(text.String()) != len(picked)+1 {
					t.Errorf("cat of %s gave %s", arguments, &text)
				}
			}
			for _, missing := range []string{"nope", "d/b", "*.c", "", "a.go/x"} {
				sel := Selection{Paths: []string{"a.go", missing}}
				_, err := unpacked(t, open(archive), UnpackOptions{Selection: sel})
				check.Error(t, err, ErrNoMatch, missing+": not in")
				check.Error(t, Cat(t.Context(), io.Discard, open(archive), CatOptions{Selection: sel}), ErrNoMatch, missing+": not in")
				for _, err = range List(t.Context(), open(archive), ListOptions{Selection: sel}) {
				}
				check.Error(t, err, ErrNoMatch, missing+": not in")
			}
		})
	}
}

func TestCat(t *testing.T) {
	src := files{"a": "1", "b": "2", "empty/": "", "link": "-> a"}.Build(t)
	filetree.WriteSparse(t, src+"/sparse", 1<<20, 1<<19)
	archive := packed(t, PackOptions{}, src)
	var text strings.Builder
	check.Must(t, Cat(t.Context(), &text, asFile(archive), CatOptions{Selection: Selection{Paths: []string{"b", "sparse", "a", "b"}}}))
	if text.String() != "2"+filetree.Read(t, src)["sparse"]+"12" {
		t.Errorf("got %d bytes", text.Len())
	}
	for path, want := range map[string]string{"link": "link: is a symlink to a", "empty": "empty: is a folder"} {
		if err := Cat(t.Context(), &text, asFile(archive), CatOptions{Selection: Selection{Paths: []string{path}}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A meteredArchive counts the bytes read at offsets.
type meteredArchive struct {
	*bytes.Reader
	read atomic.Int64
}

func (m *meteredArchive) ReadAt(buf []byte, offset int64) (int, error) {
	m.read.Add(int64(len(buf)))
	return m.Reader.ReadAt(buf, offset)
}

func TestOnlyNeededSectionsAreRead(t *testing.T) {
	tree := files{"z-twin": "=> 0000"}
	for i := range 2500 {
		tree[fmt.Sprintf("%04d", i)] = string(sample.Noise(uint64(i), 2000))
	}
	src := tree.Build(t)
	for solid, most := range map[bool]int64{false: 100_000, true: 1<<20 + 100_000} {
		archive := packed(t, PackOptions{Compression: Compression{Method: codec.Store, Solid: solid}}, src)
		for path, want := range map[string]string{"1234": tree["1234"], "z-twin": tree["0000"]} {
			r := &meteredArchive{Reader: bytes.NewReader(archive)}
			out := mustUnpack(t, r, UnpackOptions{Selection: Selection{Paths: []string{path}}})
			if filetree.Same(t, filetree.Read(t, out), files{path: want}); r.read.Load() > most {
				t.Errorf("solid %v: %s took %d of %d bytes", solid, path, r.read.Load(), len(archive))
			}
		}
	}
}

func TestListedSizesAddUp(t *testing.T) {
	src := everyKind.Build(t)
	for _, c := range everyCompression[:4] {
		archive := packed(t, PackOptions{Compression: c}, src)
		bothWays(t, func(t *testing.T, open opener) {
			var stored int64
			for e, err := range List(t.Context(), open(archive), ListOptions{}) {
				check.Must(t, err)
				if stored += e.Stored; e.Path == "sub/large" && (e.Size != 2<<20+17 || e.Method != c.Method) || e.Path == "noise" && !c.Solid && (e.Method != codec.Store || e.Stored != e.Size) {
					t.Errorf("%v: got %+v", c, e)
				}
			}
			if framing := int64(len(archive)) - stored; framing < 0 || framing > 1200 {
				t.Errorf("%v: the entries take %d of %d bytes", c, stored, len(archive))
			}
		})
	}
}
