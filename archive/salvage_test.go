package archive

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/system"
)

// salvaged salvages an archive that has losses, and returns the files that came out.
func salvaged(t *testing.T, r io.Reader) (files, warnings) {
	t.Helper()
	var w warnings
	out, err := unpacked(t, r, UnpackOptions{Salvage: true, Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	return filetree.Read(t, out).WithoutFolders(), w
}

// Whatever stretch is overwritten or cut off, exactly the files whose sections it spares come out.
func TestSalvageGetsEveryIntactFile(t *testing.T) {
	t.Parallel()
	inner := packed(t, PackOptions{}, files{"inner-1": prose(300), "inner-2": prose(301), "f1": "not the real f1"}.Build(t))
	tree := files{"f1": prose(200), "f2.harc": string(inner), "f3/a": prose(201), "f4": prose(202), "f5": prose(203)}
	archive := packed(t, PackOptions{Compression: uncompressed}, tree.Build(t))
	at := sectionsOf(t, archive)
	const headerSize, stretch = 12, 60
	indexStart := end(at["f5"][0])

	wantSpared := func(damaged []byte, spares func(*format.Section) bool) {
		t.Helper()
		want := files{}
		for path, content := range tree {
			if spares(at[path][0]) {
				want[path] = content
			}
		}
		for _, open := range []opener{asFile, asPipe} {
			got, _ := salvaged(t, open(damaged))
			filetree.Same(t, got, want)
		}
	}
	for from := int64(70); from < int64(len(archive))-70 && !t.Failed(); from += 37 {
		damaged := bytes.Clone(archive)
		copy(damaged[from:], bytes.Repeat([]byte{0xEE}, stretch))
		outsideStretch := func(s *format.Section) bool { return end(s) <= from || s.Offset >= from+stretch }
		wantSpared(damaged, outsideStretch)

		clear(damaged[:headerSize])
		wantSpared(damaged[:indexStart], outsideStretch)

		wantSpared(archive[:from], func(s *format.Section) bool { return end(s) <= from })
		if from < indexStart && !bytes.HasPrefix(archive[from:], inner) {
			wantSpared(archive[from:], func(s *format.Section) bool { return s.Offset >= from })
		}
	}
	wantSpared(archive[headerSize:indexStart], func(*format.Section) bool { return true })
}

func TestSalvageGetsSectionsThatHaveMoved(t *testing.T) {
	t.Parallel()
	inner := packed(t, PackOptions{}, files{"intruder": noise(99, 3000), "other": "x"}.Build(t))
	tree := files{"f10-inner.harc": string(inner)}
	for i := range 30 {
		tree[fmt.Sprintf("f%02d", i)] = noise(uint64(i), 700)
	}
	archive := packed(t, PackOptions{Compression: uncompressed}, tree.Build(t))
	sections := sectionsOf(t, archive)
	startOf := func(path string) int { return int(sections[path][0].Offset) }
	cutOut := func(from, to int) []byte { return slices.Concat(archive[:from], archive[to:]) }
	innerStart := bytes.Index(archive, inner)

	for name, c := range map[string]struct {
		damaged []byte
		lost    []string
	}{
		"removed":      {cutOut(startOf("f05")+50, startOf("f06")+50), []string{"f05", "f06"}},
		"inserted":     {slices.Insert(bytes.Clone(archive), startOf("f20")+50, sample.Prose(1, 999)...), []string{"f20"}},
		"up to inner":  {cutOut(0, innerStart-3), tree.Paths()[:12]},
		"inner's head": {cutOut(startOf("f10-inner.harc"), innerStart), []string{"f10-inner.harc"}},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				dir, err := unpacked(t, open(c.damaged), UnpackOptions{Salvage: true})
				check.Error(t, err, ErrIncomplete, "")
				filetree.Same(t, filetree.Read(t, dir), tree.Without(c.lost...))
			})
		})
	}

	_, w := salvaged(t, asFile(archive[:len(archive)/2]))
	w.mention(t, "the rest of the archive is lost")
}

func TestSalvageNamesLossesAndMarksPartialFiles(t *testing.T) {
	t.Parallel()
	large := noise(1, 3<<20)
	tree := files{
		"big": large, "big.partial": "a real file", "big-twin": "=> big", "cut": large, "small": "x", "tiny": "=> small",
	}
	archive := packed(t, PackOptions{Compression: uncompressed}, tree.Build(t))
	at := sectionsOf(t, archive)
	archive[at["big"][1].Offset]++
	archive[end(at["small"][0])-1]++
	gapped := large[:1<<20] + string(make([]byte, 1<<20)) + large[2<<20:]

	got, w := salvaged(t, asFile(archive))
	filetree.Same(t, got, files{"big.1.partial": gapped, "big.partial": "a real file", "cut": large})
	w.mention(t, "big: ", "big-twin: ", "small: ", "tiny: ", "big.1.partial")

	got, _ = salvaged(t, asPipe(archive[:at["cut"][2].Offset+99]))
	filetree.Same(t, got, files{"big.1.partial": gapped, "big.partial": "a real file", "cut.partial": large[:2<<20]})

	// Without Salvage, no part of a file stays.
	out, err := unpacked(t, asFile(archive), UnpackOptions{})
	check.Error(t, err, format.ErrDamaged, "big: ")
	left := filetree.Read(t, out)
	if left["big.partial"] == "a real file" {
		delete(left, "big.partial")
	}
	filetree.Same(t, left, files{})
}

func TestPartialFileWithTheLongestName(t *testing.T) {
	t.Parallel()
	system.NeedsUnix(t, "limit on the bytes of a name")
	got, _ := salvaged(t, asFile(forge.Archive(forgedPiece(strings.Repeat("\u6f22", 85), 0, 0, 4))))
	filetree.Same(t, got, files{strings.Repeat("\u6f22", 66) + ".1.partial": "data"})
}

func TestSalvageOfASolidArchive(t *testing.T) {
	t.Parallel()
	tree := files{}
	for i := range 30 {
		tree[fmt.Sprintf("%02d", i)] = prose(100_000 + i)
	}
	archive := packed(t, PackOptions{Compression: Compression{Method: codec.Huffman, Solid: true}}, tree.Build(t))
	lost := sectionsOf(t, archive)["15"][0]
	archive[lost.Offset+int64(lost.Length/2)]++
	var names []string
	for _, p := range lost.Parts {
		delete(tree, p.Path)
		names = append(names, p.Path+": ")
	}
	got, w := salvaged(t, asPipe(archive))
	filetree.Same(t, got, tree)
	w.want(t, format.ErrDamaged, names...)
}

func TestSalvageNamesTheCopiesOfALostFile(t *testing.T) {
	t.Parallel()
	tree := files{"a": prose(500), "b": prose(500), "c": prose(600), "d": prose(600)}
	archive := packed(t, PackOptions{Compression: Compression{Dedup: true}}, tree.Build(t))
	damageContent(t, archive, "a")
	bothWays(t, func(t *testing.T, open opener) {
		got, w := salvaged(t, open(archive))
		filetree.Same(t, got, tree.Without("a", "b"))
		w.mention(t, "a: ", "b: ")
	})
}

func TestSalvageOfIntactAndOfForeignFiles(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	restoresExactly(t, asPipe(packed(t, PackOptions{}, src)), UnpackOptions{Salvage: true}, src)
	for _, foreign := range [][]byte{nil, sample.Noise(1, 5000)} {
		out, err := unpacked(t, asFile(foreign), UnpackOptions{Salvage: true})
		check.Error(t, err, format.ErrNotArchive, "")
		if _, err := os.Lstat(out); err == nil {
			t.Error("an empty folder was left")
		}
	}
}
