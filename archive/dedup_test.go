package archive

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

var everyDedup = []Compression{{Dedup: true}, {Dedup: true, Method: codec.Store}, {Dedup: true, Solid: true}, {Best: true}}

func TestCopiesAreStoredOnceAndReadAlone(t *testing.T) {
	t.Parallel()
	large, small := noise(1, 1<<20+99), prose(400)
	src := files{
		"a": large, "b/a": large, "b/link": "=> b/a", "e": large,
		"c": small, "d": small, "near": small[:399] + "!",
		"x": "", "y": "",
	}.Build(t)
	check.Must(t, os.Chmod(src+"/e", 0o600))
	filetree.SetTime(t, src+"/d", time.Unix(77, 7))
	tree := filetree.Read(t, src)
	for _, c := range everyDedup {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			archive := packed(t, PackOptions{Compression: c, Jobs: 1}, src)
			if len(archive) > len(large)*11/10 {
				t.Errorf("the archive has %d bytes", len(archive))
			}
			if !bytes.Equal(archive, packed(t, PackOptions{Compression: c, Jobs: 3}, src)) {
				t.Error("the archive depends on the number of workers")
			}
			_, err := specreader.Read(archive)
			check.Must(t, err)
			bothWays(t, func(t *testing.T, open opener) {
				restoresExactly(t, open(archive), UnpackOptions{}, src)
				passesTest(t, open(archive), TestOptions{Against: src})
				asTar := converted(t, open(archive), ConvertOptions{To: Tar})
				filetree.Same(t, unpackedTree(t, asPipe(asTar), UnpackOptions{}), tree)
				for name, want := range tree.WithoutFolders() {
					alone := unpackedTree(t, open(archive), UnpackOptions{Selection: only(name)})
					filetree.Same(t, alone.WithoutFolders(), files{name: want})
					filetree.Same(t, files{name: printed(t, open(archive), only(name))}, files{name: want})
				}
			})
			fsys := opened(t, archive)
			for name, want := range tree.WithoutFolders() {
				read, err := fs.ReadFile(fsys, name)
				check.Must(t, err)
				filetree.Same(t, files{name: string(read)}, files{name: want})
			}
		})
	}
}

func TestConvertDeduplicates(t *testing.T) {
	t.Parallel()
	content := noise(1, 50_000)
	tree := files{"a": content, "b": content, "c": "other"}
	for _, from := range []Container{Harc, TarGz, Zip} {
		original := packed(t, PackOptions{To: from}, tree.Build(t))
		bothWays(t, func(t *testing.T, open opener) {
			archive := converted(t, open(original), ConvertOptions{Compression: Compression{Dedup: true}})
			if len(archive) > len(content)*11/10 {
				t.Errorf("from %s: %d bytes", from, len(archive))
			}
			filetree.Same(t, unpackedTree(t, asPipe(archive), UnpackOptions{}), tree)
		})
	}
}

func TestSolidDedupFindsFarRepeats(t *testing.T) {
	t.Parallel()
	version, filler := noise(1, 4<<20), noise(2, 8<<20)
	for name, tree := range map[string]files{
		"between files": {"1/lib": version, "1/other": filler, "2/lib": "changed" + version},
		"inside a file": {"image": version + filler + version},
	} {
		archive := packed(t, PackOptions{Compression: Compression{Solid: true, Dedup: true}}, tree.Build(t))
		if extra := len(archive) - len(filler); extra > len(version)*12/10 {
			t.Errorf("%s: two versions of %d bytes take %d", name, len(version), extra)
		}
		filetree.Same(t, unpackedTree(t, asPipe(archive), UnpackOptions{}).WithoutFolders(), tree)
	}
}

// Files of one size are told apart by a few samples first, so these differ in a single byte, in all sorts of places.
func TestFilesThatDifferInOneByteAreNoCopies(t *testing.T) {
	t.Parallel()
	const size = 2<<20 + 100
	original := sample.Noise(1, size)
	tree := files{"original": string(original)}
	for _, offset := range []int{0, 1<<20 - 1, 1 << 20, 3 << 19, 2 << 20, size - 1} {
		changed := bytes.Clone(original)
		changed[offset]++
		tree[fmt.Sprint("changed at ", offset)] = string(changed)
	}
	archive := packed(t, PackOptions{Compression: Compression{Dedup: true, Method: codec.Store}}, tree.Build(t))
	filetree.Same(t, unpackedTree(t, asFile(archive), UnpackOptions{}), tree)
}

func TestFilesThatDifferInTheirHolesAreNoCopies(t *testing.T) {
	t.Parallel()
	src := files{}.Build(t)
	filetree.WriteSparse(t, src+"/early", 1<<20, 1<<17)
	filetree.WriteSparse(t, src+"/late", 1<<20, 3<<18)
	archive := packed(t, PackOptions{Compression: Compression{Dedup: true}}, src)
	filetree.Same(t, unpackedTree(t, asFile(archive), UnpackOptions{}), filetree.Read(t, src))
}

// A file is read once to find its copies, and again to store it. Whenever it changes, its copies keep their own content.
func TestCopiesOutliveAChangeToTheirOriginal(t *testing.T) {
	t.Parallel()
	changes := map[string]struct {
		before faultfs.Op
		apply  func(path string, size int) error
		warns  error
	}{
		"is rewritten": {faultfs.Read, rewrite, ErrChanged},
		"shrinks":      {faultfs.Read, func(path string, size int) error { return os.Truncate(path, int64(size/2)) }, ErrChanged},
		"vanishes":     {faultfs.Open, func(path string, _ int) error { return os.Remove(path) }, ErrLeftOut},
	}
	layouts := map[string]struct {
		size        int
		compression Compression
	}{
		"small": {5000, Compression{Dedup: true}},
		"solid": {5000, Compression{Dedup: true, Solid: true}},
		"large": {1<<20 + 1, Compression{Dedup: true, Method: codec.Store}},
	}
	for changeName, change := range changes {
		for layoutName, layout := range layouts {
			t.Run("a "+layoutName+" file "+changeName, func(t *testing.T) {
				content := noise(1, layout.size)
				tree := files{"a": content, "b": content, "c": content, "link": "=> b"}
				isStep := func(op faultfs.Op, name string) bool { return op == change.before && name == "a" }
				// Several workers may or may not share an open file, so only one always takes the same steps.
				opts := PackOptions{Compression: layout.compression, Jobs: 1}
				steps := countSteps(t, opts, tree.Build(t), isStep)
				for step := 1; step <= steps; step++ {
					src := tree.Build(t)
					filetree.SetTime(t, src+"/a", time.Unix(1e9, 0)) // so that any write gives it another time
					opts.system = systemThatActsAt(step, isStep, func() error { return change.apply(src+"/a", layout.size) })
					archive, warned := packedWithWarnings(t, opts, src)
					warned.want(t, change.warns, "/a: ")
					got := unpackedTree(t, asFile(archive), UnpackOptions{})
					filetree.Same(t, got.Without("a"), files{"b": content, "c": content, "link": content})
				}
			})
		}
	}
}

// rewrite gives a file other content of that size.
func rewrite(path string, size int) error {
	return os.WriteFile(path, sample.Noise(2, size), 0o644)
}

// countSteps packs src, and returns how many of its operations on the disk are steps. There must be some.
func countSteps(t *testing.T, opts PackOptions, src string, isStep func(faultfs.Op, string) bool) int {
	t.Helper()
	var steps atomic.Int64
	opts.system = &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if isStep(op, name) {
			steps.Add(1)
		}
		return nil
	}}
	packed(t, opts, src)
	if steps.Load() == 0 {
		t.Fatal("no operation was a step")
	}
	return int(steps.Load())
}

// These files are too small for the search for long repeats, so only the sketch of their starts can bring them together.
func TestSimilarFilesAreStoredSideBySide(t *testing.T) {
	t.Parallel()
	moreThanASection := noise(1, 5<<20)
	for name, c := range map[string]struct {
		first, second string
		size          int
	}{
		"with names that are unlike":   {"a/draft", "z/final", 100_000},
		"small, with a name in common": {"a/notes-1", "z/notes-2", 6000},
	} {
		t.Run(name, func(t *testing.T) {
			content := noise(2, c.size)
			tree := files{c.first: content, "middle": moreThanASection, c.second: "a new start" + content}
			archive := packed(t, PackOptions{Compression: Compression{Solid: true, Dedup: true}}, tree.Build(t))
			if both := len(archive) - len(moreThanASection); both > c.size*3/2 {
				t.Errorf("two versions of %d bytes take %d", c.size, both)
			}
			filetree.Same(t, unpackedTree(t, asPipe(archive), UnpackOptions{}).WithoutFolders(), tree)
		})
	}
}
