//go:build unix

package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

func TestEveryFlippedBitAndEveryCutIsCaught(t *testing.T) {
	src := files{"a": strings.Repeat("abracadabra ", 8), "b": "=> a"}.Build(t)
	for _, c := range append(slices.Clip(everyCompression), Compression{Best: true}) {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			src := src
			if c.Best {
				src = files{"a": string(sample.Table(1, 400)), "copy": string(sample.Table(1, 400))}.Build(t)
			}
			original := filetree.Read(t, src)
			archive, out := packed(t, PackOptions{Compression: c}, src), filepath.Join(t.TempDir(), "out")
			verify := func(what string, damaged []byte) {
				_, testErr := Test(t.Context(), asFile(damaged), TestOptions{Jobs: 1})
				for _, open := range []opener{asPipe, asFile} {
					_, err := Unpack(t.Context(), open(damaged), out, UnpackOptions{Jobs: 1})
					if err == nil || testErr == nil || errors.Is(errors.Join(err, testErr), ErrIncomplete) {
						t.Fatalf("%s: Test gave %v and Unpack %v", what, testErr, err)
					}
					for path, content := range filetree.Read(t, out) {
						if content != original[path] {
							t.Fatalf("%s: %s was left with %q", what, path, content)
						}
					}
					check.Must(t, os.RemoveAll(out))
				}
			}
			for i := range archive {
				verify(fmt.Sprint("cut at ", i), archive[:i])
				for bit := range 8 {
					archive[i] ^= 1 << bit
					verify(fmt.Sprintf("bit %d of byte %d", bit, i), archive)
					archive[i] ^= 1 << bit
				}
			}
		})
	}
}

// sectionsOf maps each path to its sections.
func sectionsOf(t *testing.T, archive []byte) map[string][]*format.Section {
	sections := map[string][]*format.Section{}
	for r := format.NewReader(asPipe(archive)); ; {
		s, err := r.Next()
		if errors.Is(err, io.EOF) {
			return sections
		}
		check.Must(t, err)
		for _, p := range s.Parts {
			sections[p.Path] = append(sections[p.Path], s)
		}
	}
}

func end(s *format.Section) int64 { return s.Offset + int64(s.Length) }

func TestTestNamesEveryDamagedFileWithItsOffset(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a": prose(500), "b": prose(501), "c": prose(502), "d": prose(503), "e": "x"}.Build(t))
	at := sectionsOf(t, archive)
	archive[end(at["a"][0])-20]++
	clear(archive[at["c"][0].Offset : at["d"][0].Offset+30])
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		sum, err := Test(t.Context(), open(archive), TestOptions{Callbacks: w.callbacks()})
		check.Error(t, err, format.ErrDamaged, "3 faults")
		for i, path := range []string{"a", "c", "d"} {
			if fault, ok := errors.AsType[*format.Error](w[i]); !ok || fault.Path != path || fault.Offset != at[path][0].Offset || sum.Entries != 2 {
				t.Errorf("got %v and %+v, want %s at %d", w[i], sum, path, at[path][0].Offset)
			}
		}
	})
}

func salvaged(t *testing.T, r io.Reader) (files, warnings) {
	t.Helper()
	var w warnings
	out, err := unpacked(t, r, UnpackOptions{Salvage: true, Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	return filetree.Read(t, out).WithoutFolders(), w
}

// Whatever stretch is zeroed or cut off, exactly the files whose sections it spares come out.
func TestSalvageGetsEveryIntactFile(t *testing.T) {
	inner := packed(t, PackOptions{}, files{"inner-1": prose(300), "inner-2": prose(301), "f1": "not the real f1"}.Build(t))
	tree := files{"f1": prose(200), "f2.harc": string(inner), "f3/a": prose(201), "f4": prose(202), "f5": prose(203)}
	archive := packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, tree.Build(t))
	at, size := sectionsOf(t, archive), int64(len(archive))
	verify := func(damaged []byte, spares func(*format.Section) bool) {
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
	for from := int64(70); from < size-70 && !t.Failed(); from += 37 {
		zeroed := bytes.Clone(archive)
		copy(zeroed[from:from+60], bytes.Repeat([]byte{0xEE}, 60))
		spares := func(s *format.Section) bool { return end(s) <= from || s.Offset >= from+60 }
		verify(zeroed, spares)
		clear(zeroed[:12])
		verify(zeroed[:end(at["f5"][0])], spares)
		verify(archive[:from], func(s *format.Section) bool { return end(s) <= from })
		if from < end(at["f5"][0]) && !bytes.HasPrefix(archive[from:], inner) {
			verify(archive[from:], func(s *format.Section) bool { return s.Offset >= from })
		}
	}
	verify(archive[12:end(at["f5"][0])], func(*format.Section) bool { return true })
}

func TestSalvageNamesLossesAndMarksPartialFiles(t *testing.T) {
	large := string(sample.Noise(1, 3<<20))
	src := files{"big": large, "big.partial": "a real file", "big-twin": "=> big", "cut": large, "small": "x", "tiny": "=> small"}.Build(t)
	archive := packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, src)
	at := sectionsOf(t, archive)
	archive[at["big"][1].Offset]++
	archive[end(at["small"][0])-1]++
	gapped := large[:1<<20] + string(make([]byte, 1<<20)) + large[2<<20:]

	got, w := salvaged(t, asFile(archive))
	filetree.Same(t, got, files{"big.1.partial": gapped, "big.partial": "a real file", "cut": large})
	for _, name := range []string{"big: ", "big-twin: ", "small: ", "tiny: ", "big.1.partial"} {
		if !slices.ContainsFunc(w, func(err error) bool { return strings.Contains(err.Error(), name) }) {
			t.Errorf("no warning has %q: %v", name, w)
		}
	}

	got, _ = salvaged(t, asPipe(archive[:at["cut"][2].Offset+99]))
	filetree.Same(t, got, files{"big.1.partial": gapped, "big.partial": "a real file", "cut.partial": large[:2<<20]})

	out, err := unpacked(t, asFile(archive), UnpackOptions{})
	check.Error(t, err, format.ErrDamaged, "big: ")
	if left := filetree.Read(t, out); len(left) > 1 || len(left) == 1 && left["big.partial"] == "" {
		t.Errorf("plain Unpack left %q", left.Paths())
	}
}

func TestPartialFileWithTheLongestName(t *testing.T) {
	got, _ := salvaged(t, asFile(forge.Archive(forgedPiece(strings.Repeat("\u6f22", 85), 0, 0, 4))))
	filetree.Same(t, got, files{strings.Repeat("\u6f22", 66) + ".1.partial": "data"})
}

func TestSalvageOfASolidArchive(t *testing.T) {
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

func TestSalvageOfIntactAndOfForeignFiles(t *testing.T) {
	src := everyKind.Build(t)
	filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, asPipe(packed(t, PackOptions{}, src)), UnpackOptions{Salvage: true})), filetree.Snapshot(t, src))
	for _, foreign := range [][]byte{nil, sample.Noise(1, 5000)} {
		out, err := unpacked(t, asFile(foreign), UnpackOptions{Salvage: true})
		if check.Error(t, err, format.ErrNotArchive, ""); exists(out) {
			t.Error("an empty folder was left")
		}
	}
}

// FuzzArchive seals whatever sections it is given, and then holds Test to the
// verdict of the reader written from the spec.
func FuzzArchive(f *testing.F) {
	f.Add(forge.Archive(forge.Record{Type: 1, Path: "d"}, forge.Record{Path: "d/f", Content: "text"},
		forge.Record{Type: 2, Path: "l", Target: "d"}, forge.Record{Type: 3, Path: "h", Target: "d/f"}))
	f.Add(forge.Archive(forgedPiece("f", 0, 3, 4), forgedPiece("f", 7, 0, 0)))
	for _, c := range everyCompression {
		f.Add(packed(f, PackOptions{Compression: c, Reproducible: true}, files{"a": prose(200), "d/b": prose(99)}.Build(f)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		archive := forge.Join(forge.Split(data)...)
		_, want := specreader.Read(archive)
		if _, err := Test(t.Context(), asPipe(archive), TestOptions{Jobs: 1}); (err == nil) != (want == nil) {
			t.Fatalf("Test gives %v, and the spec's reader %v", err, want)
		}
		if _, err := Open(bytes.NewReader(archive), int64(len(archive))); err != nil && want == nil {
			t.Fatalf("Open gives %v", err)
		}
		if _, err := Test(t.Context(), asPipe(data), TestOptions{Jobs: 1}); err == nil && !bytes.Equal(data, archive) {
			t.Fatal("an archive with a wrong checksum passes")
		}
	})
}
