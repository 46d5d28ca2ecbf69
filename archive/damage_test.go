package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
	"harc/internal/testkit/system"
)

// sectionsOf maps each path to its sections.
func sectionsOf(t *testing.T, archive []byte) map[string][]*format.Section {
	sections := map[string][]*format.Section{}
	r := format.NewReader(asPipe(archive))
	for {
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

// end returns the offset after a section.
func end(s *format.Section) int64 { return s.Offset + int64(s.Length) }

// damageContent changes a byte in the content of a file that has one section to itself.
func damageContent(t *testing.T, archive []byte, path string) {
	archive[end(sectionsOf(t, archive)[path][0])-20]++
}

// The types of a forge.Record, as spec/FORMAT.md numbers them.
const forgedFolder, forgedSymlink, forgedHardLink = 1, 2, 3

// forgedPiece is four bytes of a file.
func forgedPiece(path string, offset, hole, rest int) forge.Record {
	var position []byte
	for _, number := range []int{offset, hole, rest} {
		position = forge.Number(position, number)
	}
	const isPiece = 0x40
	return forge.Record{Path: path, Content: "data", Extra: isPiece, Tail: position}
}

func TestEveryFlippedBitAndEveryCutIsCaught(t *testing.T) {
	t.Parallel()
	text := files{"a": strings.Repeat("abracadabra ", 8), "b": "=> a"}
	table := string(sample.Table(1, 400))
	trees := map[Compression]files{
		{Best: true}:              {"a": table, "copy": table},
		{Best: true, Solid: true}: {"recompressed": string(sample.Gzip([]byte(table[:200] + strings.Repeat("ab", 60_000))))},
	}
	for _, c := range everyCompression {
		trees[c] = text
	}
	for c, tree := range trees {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			src := tree.Build(t)
			archive := packed(t, PackOptions{Compression: c}, src)
			original := filetree.Read(t, src)
			out := filepath.Join(t.TempDir(), "out")
			for i := range archive {
				wantCaught(t, fmt.Sprint("cut at ", i), archive[:i], original, out)
				for bit := range 8 {
					if system.IsWindows && bit != i%8 {
						continue // Under Wine, every operation on a file takes many times as long.
					}
					archive[i] ^= 1 << bit
					wantCaught(t, fmt.Sprintf("bit %d of byte %d", bit, i), archive, original, out)
					archive[i] ^= 1 << bit
				}
			}
		})
	}
}

// wantCaught checks that Test and Unpack fail on a damaged archive, and that Unpack leaves only files of the original.
// The folder out must not exist, since only a new one gets the root's metadata, and so needs the root's section.
func wantCaught(t *testing.T, what string, damaged []byte, original files, out string) {
	if _, err := Test(t.Context(), asFile(damaged), TestOptions{Jobs: 1}); !isFailure(err) {
		t.Fatalf("%s: Test gave %v", what, err)
	}
	for _, open := range []opener{asPipe, asFile} {
		if _, err := Unpack(t.Context(), open(damaged), out, UnpackOptions{Jobs: 1}); !isFailure(err) {
			t.Fatalf("%s: Unpack gave %v", what, err)
		}
		for path, content := range filetree.Read(t, out) {
			if content != original[path] {
				t.Fatalf("%s: %s was left with %q", what, path, content)
			}
		}
		check.Must(t, os.RemoveAll(out))
	}
}

func TestTestNamesEveryDamagedFileWithItsOffset(t *testing.T) {
	t.Parallel()
	src := files{"a": prose(500), "b": prose(501), "c": prose(502), "d": prose(503), "e": "x"}.Build(t)
	archive := packed(t, PackOptions{}, src)
	at := sectionsOf(t, archive)
	damageContent(t, archive, "a")
	clear(archive[at["c"][0].Offset : at["d"][0].Offset+30])
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		sum, err := Test(t.Context(), open(archive), TestOptions{Callbacks: w.callbacks()})
		check.Error(t, err, format.ErrDamaged, "3 faults")
		if sum.Entries != 2 || len(w) != 3 {
			t.Fatalf("got %+v and the warnings %q", sum, w)
		}
		for i, path := range []string{"a", "c", "d"} {
			offset := at[path][0].Offset
			fault, ok := errors.AsType[*format.Error](w[i])
			if !ok || fault.Path != path || fault.Offset != offset {
				t.Errorf("got %v, want %s at %d", w[i], path, offset)
			}
		}
	})
}

func TestPiecesMustAddUp(t *testing.T) {
	t.Parallel()
	for name, records := range map[string][]forge.Record{
		"no last":     {forgedPiece("f", 0, 0, 4)},
		"no first":    {forgedPiece("f", 4, 0, 0)},
		"gap":         {forgedPiece("f", 0, 0, 8), forgedPiece("f", 8, 0, 0)},
		"overlap":     {forgedPiece("f", 0, 0, 4), forgedPiece("f", 2, 0, 0)},
		"growth":      {forgedPiece("f", 0, 0, 4), forgedPiece("f", 4, 1<<30, 0)},
		"interrupted": {forgedPiece("f", 0, 0, 4), {Path: "g"}, forgedPiece("f", 4, 0, 0)},
	} {
		for _, open := range []opener{asFile, asPipe} {
			for salvage, want := range map[bool]error{false: format.ErrDamaged, true: ErrIncomplete} {
				out, err := unpacked(t, open(forge.Archive(records...)), UnpackOptions{Salvage: salvage})
				if _, present := filetree.Read(t, out)["f"]; !errors.Is(err, want) || present {
					t.Errorf("%s: got %v and %q", name, err, filetree.Read(t, out).Paths())
				}
			}
		}
	}
}

// FuzzArchive seals whatever sections it is given, and then holds Test to the
// verdict of the reader written from the spec.
func FuzzArchive(f *testing.F) {
	f.Add(forge.Archive(
		forge.Record{Type: forgedFolder, Path: "d"},
		forge.Record{Path: "d/f", Content: "text"},
		forge.Record{Type: forgedSymlink, Path: "l", Target: "d"},
		forge.Record{Type: forgedHardLink, Path: "h", Target: "d/f"},
	))
	f.Add(forge.Archive(forgedPiece("f", 0, 3, 4), forgedPiece("f", 7, 0, 0)))
	src := files{"a": prose(200), "d/b": prose(99)}.Build(f)
	for _, c := range everyCompression {
		f.Add(packed(f, PackOptions{Compression: c, Reproducible: true}, src))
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
