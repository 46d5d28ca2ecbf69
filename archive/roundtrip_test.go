package archive

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	_ "harc/internal/testkit/seeded"
	"harc/internal/testkit/specreader"
	"harc/internal/testkit/system"
)

// roundTrip checks that a folder comes back exactly, from a file and from a pipe, and returns its archive.
func roundTrip(t *testing.T, src string, opts PackOptions) []byte {
	t.Helper()
	want := filetree.Snapshot(t, src)
	archive := packed(t, opts, src)
	for _, open := range []opener{asFile, asPipe} {
		out := mustUnpack(t, open(archive), UnpackOptions{Jobs: opts.Jobs})
		filetree.Same(t, filetree.Snapshot(t, out), want)
	}
	passesTest(t, asPipe(archive), TestOptions{Against: src})
	return archive
}

func TestEveryMethodRoundTripsWithAnyWorkers(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	for _, c := range everyCompression {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			byMany := roundTrip(t, src, PackOptions{Compression: c, Jobs: 5})
			byOne := packed(t, PackOptions{Compression: c, Jobs: 1}, src)
			if !bytes.Equal(byMany, byOne) {
				t.Error("the archive depends on the number of workers")
			}
		})
	}
}

// drawTree draws a small tree of every type of entry. Its names sort on both sides of the slash.
func drawTree(rt *rapid.T) files {
	tree := files{}
	folders := []string{""}
	var regular []string
	for i := range rapid.IntRange(0, 12).Draw(rt, "entries") {
		folder := rapid.SampledFrom(folders).Draw(rt, "in")
		name := rapid.SampledFrom([]string{"a", "a.", "a0", "B"}).Draw(rt, "name")
		path := fmt.Sprint(folder, name, i)
		switch kind := rapid.IntRange(0, 5).Draw(rt, "kind"); {
		case kind == 0:
			tree[path+"/"] = ""
			folders = append(folders, path+"/")
		case kind == 1:
			tree[path] = "-> a0"
		case kind == 2 && len(regular) > 0:
			tree[path] = "=> " + rapid.SampledFrom(regular).Draw(rt, "target")
		default:
			size := rapid.IntRange(0, 9000).Draw(rt, "size")
			tree[path] = "." + string(sample.Mixed(uint64(i), size)) // With the dot, it cannot look like a link.
			regular = append(regular, path)
		}
	}
	return tree
}

func TestRandomTreesRoundTrip(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		tree := drawTree(rt).AsPossible()
		compression := rapid.SampledFrom(everyCompression).Draw(rt, "compression")
		archive := roundTrip(t, tree.Build(t), PackOptions{Compression: compression})
		check.Strings(t, listed(t, asFile(archive), Selection{}), tree.Paths()...)
		if _, err := specreader.Read(archive); err != nil {
			t.Error(err)
		}
	})
}

func TestSizesAroundSectionBoundaries(t *testing.T) {
	t.Parallel()
	for c, section := range map[Compression]int{
		{Level: 1}:                         4 << 20,
		{Level: 1, Solid: true}:            4 << 20,
		{Method: codec.Huffman}:            1 << 20,
		{Method: codec.Store, Solid: true}: 1 << 20,
	} {
		tree := files{}
		text := strings.Repeat(prose(50_000), 2*section/50_000+1)
		for _, size := range []int{section - 1, section, section + 1, 2 * section, 2*section + 1, 1} {
			tree[fmt.Sprint(size)] = text[:size]
		}
		sections := sectionsOf(t, roundTrip(t, tree.Build(t), PackOptions{Compression: c}))
		fits, spills := sections[fmt.Sprint(section)], sections[fmt.Sprint(section+1)]
		if len(fits) != 1 || len(spills) != 2 {
			t.Errorf("%+v: a section no longer holds %d bytes, so the sizes miss its boundary", c, section)
		}
	}
}

func TestOddNamesKeepTheirBytes(t *testing.T) {
	t.Parallel()
	tree := files{}
	for _, name := range []string{
		"a\xff", "a\xfe", "caf\u00e9", "cafe\u0301", `back\slash`, "-dash", "new\nline", "\x1b[31m", " ", "...",
		strings.Repeat("n", 255),
	} {
		tree[name] = name
		tree["in/"+name+"/f"] = name
	}
	roundTrip(t, tree.Build(t), PackOptions{})
}

func TestEmptyThingsRoundTrip(t *testing.T) {
	t.Parallel()
	for _, tree := range []files{{}, {"file": ""}, {"a/b/c/": ""}} {
		for _, c := range everyCompression {
			roundTrip(t, tree.Build(t), PackOptions{Compression: c})
		}
	}
}

func TestTreeDeeperThanThePathLimit(t *testing.T) {
	t.Parallel()
	if system.IsWindows {
		t.Skip("Wine cannot go past the limit of the system below it")
	}
	path := strings.Repeat(strings.Repeat("d", 50)+"/", 150) + "file"
	src, err := os.OpenRoot(t.TempDir())
	check.Must(t, err)
	check.Must(t, src.MkdirAll(filepath.Dir(path), 0o755))
	check.Must(t, src.WriteFile(path, []byte("deep"), 0o644))
	check.Must(t, src.Link(path, "twin"))
	check.Must(t, src.Close())
	archive := packed(t, PackOptions{}, src.Name())
	bothWays(t, func(t *testing.T, open opener) {
		out, err := os.OpenRoot(mustUnpack(t, open(archive), UnpackOptions{}))
		check.Must(t, err)
		got, err := out.ReadFile(path)
		check.Must(t, errors.Join(err, out.Close()))
		if string(got) != "deep" {
			t.Errorf("got %q", got)
		}
		passesTest(t, open(archive), TestOptions{Against: out.Name()})
	})
}

func TestSparseFilesStaySparse(t *testing.T) {
	t.Parallel()
	const tebibyte = 1 << 40
	src := files{}.Build(t)
	filetree.WriteSparse(t, filepath.Join(src, "huge"), tebibyte, 0, 5<<30, tebibyte-4)
	filetree.WriteSparse(t, filepath.Join(src, "ends-in-a-hole"), tebibyte, 1<<20)
	filetree.WriteSparse(t, filepath.Join(src, "only-a-hole"), 1<<20)
	for _, opts := range []PackOptions{{}, {Compression: Compression{Solid: true}}} {
		archive := packed(t, opts, src)
		if len(archive) > 2000 {
			t.Errorf("the archive takes %d bytes", len(archive))
		}
		bothWays(t, func(t *testing.T, open opener) {
			out := mustUnpack(t, open(archive), UnpackOptions{})
			for _, name := range []string{"huge", "ends-in-a-hole", "only-a-hole"} {
				if used := filetree.DiskUsage(t, filepath.Join(out, name)); used > 1<<19 {
					t.Errorf("%s takes %d bytes", name, used)
				}
			}
			passesTest(t, open(archive), TestOptions{Against: src})
			passesTest(t, open(archive), TestOptions{Against: out})
			got := make([]byte, 6)
			_, err := openFile(t, filepath.Join(out, "huge")).ReadAt(got, 5<<30-1)
			check.Must(t, err)
			if string(got) != "\x00data\x00" {
				t.Errorf("beyond 4 GiB lies %q", got)
			}
		})
	}
}

func TestHardLinksAreStoredOnceAndUnpackAlone(t *testing.T) {
	t.Parallel()
	content := noise(1, 1<<20+5)
	src := files{"a": content, "b": "=> a", "other": "x", "z/c": "=> a"}.Build(t)
	for _, c := range []Compression{uncompressed, {Solid: true}} {
		archive := roundTrip(t, src, PackOptions{Compression: c})
		if len(archive) > len(content)+1000 {
			t.Errorf("the archive takes %d bytes", len(archive))
		}
		bothWays(t, func(t *testing.T, open opener) {
			for pattern, path := range map[string]string{"a": "a", "b": "b", "z/c": "z/c", "z/[c]": "z/c"} {
				got := unpackedTree(t, open(archive), UnpackOptions{Selection: only(pattern)})
				filetree.Same(t, got.WithoutFolders(), files{path: content})
			}
			out := mustUnpack(t, open(archive), UnpackOptions{Selection: Selection{Exclude: []string{"a"}}})
			names := strings.Fields(filetree.Snapshot(t, out)["b"])[2]
			if !os.SameFile(statOf(t, out+"/b"), statOf(t, out+"/z/c")) || names != "2" {
				t.Errorf("the other two names are not one file: %v", filetree.Snapshot(t, out))
			}
			if got := printed(t, open(archive), only("a", "z")); got != content+content {
				t.Errorf("cat gave %d bytes", len(got))
			}
		})
	}
}
