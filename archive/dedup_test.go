//go:build unix

package archive

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

var everyDedup = []Compression{{Dedup: true}, {Dedup: true, Method: codec.Store}, {Dedup: true, Solid: true}, {Best: true}}

func TestCopiesAreStoredOnceAndReadAlone(t *testing.T) {
	large, small := string(sample.Noise(1, 1<<20+99)), prose(400)
	tree := files{"a": large, "b/a": large, "b/link": "=> b/a", "c": small, "d": small, "e": large, "near": small[:399] + "!", "x": "", "y": ""}
	src := tree.Build(t)
	check.Must(t, os.Chmod(src+"/e", 0o600))
	filetree.SetTime(t, src+"/d", time.Unix(77, 7))
	tree["b/link"] = large
	for _, c := range everyDedup {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			archive := packed(t, PackOptions{Compression: c, Jobs: 1}, src)
			if len(archive) > len(large)*11/10 || !bytes.Equal(archive, packed(t, PackOptions{Compression: c, Jobs: 3}, src)) {
				t.Errorf("the archive has %d bytes, or depends on the workers", len(archive))
			}
			_, err := specreader.Read(archive)
			check.Must(t, err)
			fsys, err := Open(bytes.NewReader(archive), int64(len(archive)))
			check.Must(t, err)
			bothWays(t, func(t *testing.T, open opener) {
				filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, open(archive), UnpackOptions{})), filetree.Snapshot(t, src))
				_, err := Test(t.Context(), open(archive), TestOptions{Against: src})
				check.Must(t, err)
				var asTar bytes.Buffer
				_, err = Convert(t.Context(), &asTar, open(archive), ConvertOptions{To: Tar})
				check.Must(t, err)
				filetree.Same(t, filetree.Read(t, mustUnpack(t, &asTar, UnpackOptions{})), filetree.Read(t, src))

				for name, want := range tree {
					alone := Selection{Paths: []string{name}}
					filetree.Same(t, filetree.Read(t, mustUnpack(t, open(archive), UnpackOptions{Selection: alone})).WithoutFolders(), files{name: want})
					var printed strings.Builder
					check.Must(t, Cat(t.Context(), &printed, open(archive), CatOptions{Selection: alone}))
					read, err := fs.ReadFile(fsys, name)
					check.Must(t, err)
					filetree.Same(t, files{"cat": printed.String(), "fs": string(read)}, files{"cat": want, "fs": want})
				}
			})
		})
	}
}

func TestConvertDeduplicates(t *testing.T) {
	noise := string(sample.Noise(1, 50_000))
	tree := files{"a": noise, "b": noise, "c": "other"}
	for _, from := range []Container{Harc, TarGz, Zip} {
		bothWays(t, func(t *testing.T, open opener) {
			var out bytes.Buffer
			_, err := Convert(t.Context(), &out, open(packed(t, PackOptions{To: from}, tree.Build(t))), ConvertOptions{Compression: Compression{Dedup: true}})
			check.Must(t, err)
			if out.Len() > len(noise)*11/10 {
				t.Errorf("from %s: %d bytes", from, out.Len())
			}
			filetree.Same(t, filetree.Read(t, mustUnpack(t, &out, UnpackOptions{})), tree)
		})
	}
}

func TestSolidDedupFindsFarRepeats(t *testing.T) {
	version, filler := string(sample.Noise(1, 4<<20)), string(sample.Noise(2, 8<<20))
	for name, tree := range map[string]files{
		"between files": {"1/lib": version, "1/other": filler, "2/lib": "changed" + version},
		"inside a file": {"image": version + filler + version},
	} {
		archive := packed(t, PackOptions{Compression: Compression{Solid: true, Dedup: true}}, tree.Build(t))
		if extra := len(archive) - len(filler); extra > len(version)*12/10 {
			t.Errorf("%s: two versions of %d bytes take %d", name, len(version), extra)
		}
		filetree.Same(t, filetree.Read(t, mustUnpack(t, asPipe(archive), UnpackOptions{})).WithoutFolders(), tree)
	}
}

func TestSalvageNamesTheCopiesOfALostFile(t *testing.T) {
	archive := packed(t, PackOptions{Compression: Compression{Dedup: true}}, files{"a": prose(500), "b": prose(500), "c": prose(600), "d": prose(600)}.Build(t))
	archive[end(sectionsOf(t, archive)["a"][0])-20]++
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		dir, err := unpacked(t, open(archive), UnpackOptions{Salvage: true, Callbacks: w.callbacks()})
		check.Error(t, err, ErrIncomplete, "")
		filetree.Same(t, filetree.Read(t, dir), files{"c": prose(600), "d": prose(600)})
		if told := fmt.Sprint(w); !strings.Contains(told, "a: ") || !strings.Contains(told, "b: ") {
			t.Errorf("got the warnings %q", w)
		}
	})
}
