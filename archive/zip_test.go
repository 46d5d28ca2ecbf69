package archive

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/ziptest"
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
		"converted": converted(t, asPipe(asHarc), ConvertOptions{To: Zip, Compression: uncompressed}),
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

func TestLegacyZipNames(t *testing.T) {
	t.Parallel()
	// Info-ZIP's extra field: its tag, its size, a version, the CRC of the legacy name, and the name in UTF-8.
	unicodePath := binary.LittleEndian.AppendUint32([]byte{0x75, 0x70, 5 + 3, 0, 1}, crc32.ChecksumIEEE([]byte("?")))
	unicodePath = append(unicodePath, "\u65e5"...)
	const madeOnUnix = 3 << 8
	for _, c := range []struct {
		header        zip.FileHeader
		charset, want string
	}{
		{zip.FileHeader{Name: "dos\\caf\x82"}, "", "dos/caf\u00e9"},
		{zip.FileHeader{Name: "caf\u00e9", NonUTF8: true}, "", "caf\u00e9"},
		{zip.FileHeader{Name: "unix\\caf\xe9", CreatorVersion: madeOnUnix}, "", "unix\\caf\xe9"},
		{zip.FileHeader{Name: "?", Extra: unicodePath}, "", "\u65e5"},
		{zip.FileHeader{Name: "\xa4\xa0"}, "CP866", "\u0434\u0430"},
		{zip.FileHeader{Name: "\xe4\xe0"}, "windows-1251", "\u0434\u0430"},
		{zip.FileHeader{Name: "\x95\x5c"}, "Shift_JIS", "\u8868"},
	} {
		zipped := ziptest.Build(t, ziptest.Entry{FileHeader: c.header, Content: "content"})
		archive := converted(t, asFile(zipped), ConvertOptions{ZipCharset: c.charset})
		e := onlyEntry(t, asFile(archive), ListOptions{})
		if e.Path != c.want || e.Mode != 0o644 {
			t.Errorf("%q: got %q with mode %v, want %q", c.header.Name, e.Path, e.Mode, c.want)
		}
	}
	_, err := Convert(t.Context(), io.Discard, asFile(nil), ConvertOptions{ZipCharset: "klingon"})
	check.Error(t, err, ErrOptions, "")
}
