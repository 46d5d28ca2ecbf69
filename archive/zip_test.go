//go:build unix

package archive

import (
	"archive/zip"
	"bytes"
	"hash/crc32"
	"io/fs"
	"strings"
	"testing"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

// Workers compress the parts of a large file on their own, and the CRC of the entry is joined from theirs.
func TestALargeZipEntryHasTheCRCOfItsWholeContent(t *testing.T) {
	t.Parallel()
	text := strings.Repeat(prose(50_001), 200)
	src := files{"1 MiB and a byte": text[:1<<20+1], "4 MiB and a byte": text[:4<<20+1], "many parts": text}.Build(t)
	filetree.WriteSparse(t, src+"/sparse", 3<<20+7, 5, 2<<20)
	want := filetree.Read(t, src)
	asHarc := packed(t, PackOptions{}, src)
	for name, archive := range map[string][]byte{
		"packed":    packed(t, PackOptions{To: Zip, Compression: Compression{Level: 1}}, src),
		"converted": converted(t, asPipe(asHarc), ConvertOptions{To: Zip, Compression: Compression{Method: codec.Store}}),
	} {
		t.Run(name, func(t *testing.T) {
			reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
			check.Must(t, err)
			got := files{}
			for _, file := range reader.File {
				if sum := crc32.ChecksumIEEE([]byte(want[file.Name])); file.CRC32 != sum {
					t.Errorf("%s has the CRC %08x, want %08x", file.Name, file.CRC32, sum)
				}
				content, err := fs.ReadFile(reader, file.Name)
				check.Must(t, err)
				got[file.Name] = string(content)
			}
			filetree.Same(t, got, want)
		})
	}
}
