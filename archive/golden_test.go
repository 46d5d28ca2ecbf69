package archive

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/specreader"
	"harc/internal/testkit/system"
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
	if e.Linked {
		line += " linked"
	}
	if e.Nominal {
		line += " nominal"
	}
	return line + "\n"
}

// asSpecEntry pairs what List says of an entry with the content that Unpack restored.
func asSpecEntry(e *Entry, content string) *specreader.Entry {
	plain := &specreader.Entry{
		Path:        e.Path,
		Target:      e.Target,
		Type:        specreader.Type(e.Type),
		Mode:        unixmode.Bits(e.Mode),
		Seconds:     e.ModTime.Unix(),
		Nanoseconds: e.ModTime.Nanosecond(),
		Owner:       (*specreader.Owner)(e.Owner),
		Linked:      e.Linked,
		Nominal:     e.Nominal,
		Size:        e.Size,
		Extents:     []specreader.Extent{{Data: []byte(content)}},
	}
	for _, x := range e.Xattrs {
		plain.Xattrs = append(plain.Xattrs, specreader.Xattr(x))
	}
	return plain
}

func TestGoldenArchives(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("../testdata/v*/*.harc")
	check.Must(t, err)
	kinds, methods := map[int]bool{}, map[int]bool{}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive := filetree.ReadFile(t, path)
			want := string(filetree.ReadFile(t, strings.TrimSuffix(path, ".harc")+".expected"))

			plain, err := specreader.Read(archive)
			check.Must(t, err)
			var bySpec strings.Builder
			for _, e := range plain.Entries {
				if e.Path != format.Root {
					bySpec.WriteString(describeEntry(&e))
				}
			}
			if bySpec.String() != want {
				t.Errorf("the spec's reader gives\n%s", &bySpec)
			}
			for kind := range plain.Kinds {
				kinds[kind] = true
			}
			for method := range plain.Methods {
				methods[method] = true
			}

			bothWays(t, func(t *testing.T, open opener) {
				passesTest(t, open(archive), TestOptions{})
				for _, path := range listed(t, open(archive), Selection{}) {
					system.NeedsPath(t, path)
				}
				restored := unpackedTree(t, open(archive), UnpackOptions{})
				var got strings.Builder
				for _, e := range entriesOf(t, open(archive), ListOptions{}) {
					got.WriteString(describeEntry(asSpecEntry(&e, restored[e.Path])))
				}
				if got.String() != want {
					t.Errorf("got\n%s", &got)
				}
			})
		})
	}
	if len(kinds) < 5 || len(methods) < 8 {
		t.Errorf("the golden archives cover only the kinds %v and the methods %v", kinds, methods)
	}
}

func TestGoldenArchiveIsRepaired(t *testing.T) {
	t.Parallel()
	archive := filetree.ReadFile(t, "../testdata/v1/parity.harc")
	if percent, err := specreader.CheckParity(nil, archive); percent != 1 || err != nil {
		t.Errorf("the spec's reader finds %d %% of parity: %v", percent, err)
	}
	if mended, err := repaired(t, overwritten(archive, 0, 5000)); err != nil || !bytes.Equal(mended, archive) {
		t.Errorf("it is not mended: %v", err)
	}
}

func TestGoldenArchiveIsDecrypted(t *testing.T) {
	t.Parallel()
	keys := Keys{Identities: []string{string(filetree.ReadFile(t, "../testdata/v1/encrypted.key"))}}
	encrypted := filetree.ReadFile(t, "../testdata/v1/encrypted.age")
	plain := mustUnpack(t, openFile(t, "../testdata/v1/parity.harc"), UnpackOptions{})
	if len(filetree.Read(t, plain)) == 0 {
		t.Fatal("the plain archive gave no files")
	}
	bothWays(t, func(t *testing.T, open opener) {
		restoresExactly(t, open(encrypted), UnpackOptions{Keys: keys}, plain)
	})
}
