//go:build unix

package archive

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/specreader"
	"harc/internal/unixmode"
)

// describeEntry is a line of an .expected file; see testdata/README.md.
func describeEntry(e *specreader.Entry) string {
	line := fmt.Sprintf("%q %v %04o %d.%09d", e.Path, format.Type(e.Type), e.Mode, e.Seconds, e.Nanoseconds)
	if e.Type == specreader.File {
		content := make([]byte, e.Size)
		for _, extent := range e.Extents {
			copy(content[extent.Start:], extent.Data)
		}
		line += fmt.Sprintf(" size=%d sha256=%x", e.Size, sha256.Sum256(content))
	}
	if e.Target != "" {
		line += fmt.Sprintf(" target=%q", e.Target)
	}
	if o := e.Owner; o != nil {
		line += fmt.Sprintf(" owner=%d:%d:%s:%s", o.UID, o.GID, o.User, o.Group)
	}
	for _, x := range e.Xattrs {
		line += fmt.Sprintf(" xattr=%q:%q", x.Name, x.Value)
	}
	return line + map[bool]string{true: " linked"}[e.Linked] + map[bool]string{true: " nominal"}[e.Nominal] + "\n"
}

// asSpecEntry pairs what List says of an entry with the content that Unpack restored.
func asSpecEntry(e *Entry, content string) *specreader.Entry {
	plain := &specreader.Entry{
		Path: e.Path, Target: e.Target, Type: specreader.Type(e.Type), Mode: unixmode.Bits(e.Mode), Seconds: e.ModTime.Unix(),
		Nanoseconds: e.ModTime.Nanosecond(), Owner: (*specreader.Owner)(e.Owner), Linked: e.Linked, Nominal: e.Nominal,
		Size: e.Size, Extents: []specreader.Extent{{Data: []byte(content)}},
	}
	for _, x := range e.Xattrs {
		plain.Xattrs = append(plain.Xattrs, specreader.Xattr(x))
	}
	return plain
}

func TestGoldenArchives(t *testing.T) {
	paths, err := filepath.Glob("../testdata/v*/*.harc")
	check.Must(t, err)
	kinds, methods := map[int]bool{}, map[int]bool{}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, err := os.ReadFile(path)
			check.Must(t, err)
			want, err := os.ReadFile(strings.TrimSuffix(path, ".harc") + ".expected")
			check.Must(t, err)

			plain, err := specreader.Read(archive)
			check.Must(t, err)
			var bySpec strings.Builder
			for i := range plain.Entries {
				if plain.Entries[i].Path != format.Root {
					bySpec.WriteString(describeEntry(&plain.Entries[i]))
				}
			}
			if bySpec.String() != string(want) {
				t.Errorf("the spec's reader gives\n%s", &bySpec)
			}
			for kind := range plain.Kinds {
				kinds[kind] = true
			}
			for method := range plain.Methods {
				methods[method] = true
			}

			bothWays(t, func(t *testing.T, open opener) {
				restored := filetree.Read(t, mustUnpack(t, open(archive), UnpackOptions{}))
				var got bytes.Buffer
				for e, err := range List(t.Context(), open(archive), ListOptions{}) {
					check.Must(t, err)
					got.WriteString(describeEntry(asSpecEntry(&e, restored[e.Path])))
				}
				if !bytes.Equal(got.Bytes(), want) {
					t.Errorf("got\n%s", &got)
				}
				_, err := Test(t.Context(), open(archive), TestOptions{})
				check.Must(t, err)
			})
		})
	}
	if len(kinds) < 5 || len(methods) < 7 {
		t.Errorf("the golden archives cover only the kinds %v and the methods %v", kinds, methods)
	}
}

func TestGoldenArchiveIsRepaired(t *testing.T) {
	archive := filetree.ReadFile(t, "../testdata/v1/parity.harc")
	if percent, err := specreader.CheckParity(nil, archive); percent != 1 || err != nil {
		t.Errorf("the spec's reader finds %d %% of parity: %v", percent, err)
	}
	if mended, err := repaired(t, overwritten(archive, 0, 5000)); err != nil || !bytes.Equal(mended, archive) {
		t.Errorf("it is not mended: %v", err)
	}
}

func TestGoldenArchiveIsDecrypted(t *testing.T) {
	keys := Keys{Identities: []string{string(filetree.ReadFile(t, "../testdata/v1/encrypted.key"))}}
	want := filetree.Snapshot(t, mustUnpack(t, asFile(filetree.ReadFile(t, "../testdata/v1/parity.harc")), UnpackOptions{}))
	bothWays(t, func(t *testing.T, open opener) {
		filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, open(filetree.ReadFile(t, "../testdata/v1/encrypted.age")), UnpackOptions{Keys: keys})), want)
	})
}
