package zipfile

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
	"golang.org/x/text/encoding/charmap"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/frame"
	"harc/internal/testkit/check"
	"harc/internal/testkit/ziptest"
)

const systemUnix, systemMacOS = 3, 19

func asFile(data []byte) *storage.Input { return storage.NewInput(bytes.NewReader(data)) }
func asPipe(data []byte) *storage.Input {
	return storage.NewInput(io.MultiReader(bytes.NewReader(data)))
}

func open(t *testing.T, entries ...ziptest.Entry) entry.Archive {
	t.Helper()
	a, err := Open(t.Context(), asFile(ziptest.Build(t, entries...)), driver.ReadOptions{})
	check.Must(t, err)
	return a
}

func scan(t *testing.T, a entry.Archive) *entrytest.Recorder {
	t.Helper()
	got := new(entrytest.Recorder)
	check.Must(t, a.Scan(t.Context(), got.Consumer()))
	return got
}

// raw returns a file "a" whose header describes content, and whose stored bytes are coded.
func raw(method uint16, content, coded string) ziptest.Entry {
	h := zip.FileHeader{Name: "a", Method: method, CRC32: crc32.ChecksumIEEE([]byte(content))}
	h.UncompressedSize64 = uint64(len(content))
	h.CompressedSize64 = uint64(len(coded))
	return ziptest.Entry{FileHeader: h, Content: coded, Raw: true}
}

func withMode(e ziptest.Entry, mode fs.FileMode) ziptest.Entry {
	e.SetMode(mode)
	return e
}

func coded[W io.WriteCloser](t *testing.T, content string, newWriter func(io.Writer) (W, error)) string {
	t.Helper()
	var out strings.Builder
	w, err := newWriter(&out)
	check.Must(t, err)
	_, err = io.WriteString(w, content)
	check.Must(t, err)
	check.Must(t, w.Close())
	return out.String()
}

func TestEveryMethodIsDecodedAgainAndAgain(t *testing.T) {
	const text = "abc"
	bzip2, err := hex.DecodeString("425a6839314159265359648cbb73000000010038002000219819846177245385090648cbb730")
	check.Must(t, err)
	inZstd := coded(t, text, func(w io.Writer) (*zstd.Encoder, error) { return zstd.NewWriter(w) })
	inLZMA := coded(t, text, lzma.WriterConfig{DictCap: lzma.MinDictCap}.NewWriter)
	deflated := ziptest.File("a", text)
	deflated.Method = zip.Deflate
	var names []string
	for _, e := range []ziptest.Entry{
		ziptest.File("a", text), deflated, raw(methodBzip2, text, string(bzip2)),
		raw(methodLZMA, text, "\x09\x14\x05\x00"+inLZMA[:5]+inLZMA[lzma.HeaderLen:]),
		raw(methodZstd, text, inZstd), raw(methodOldZstd, text, inZstd),
		raw(methodXz, text, coded(t, text, xz.WriterConfig{DictCap: lzma.MinDictCap}.NewWriter)),
	} {
		got := scan(t, open(t, e, e, raw(e.Method, "", "")))
		check.Strings(t, got.Lines, "a: abc", "a: abc", "a: ")
		names = append(names, got.Pieces[0].ForeignMethod)
	}
	check.Strings(t, names, "", "deflate", "bzip2", "lzma", "zstd", "zstd", "xz")
}

func TestContentThatIsWrongIsAFault(t *testing.T) {
	emptyWithSum := raw(zip.Store, "", "")
	emptyWithSum.CRC32 = 1
	huge := raw(zip.Store, "", "")
	huge.UncompressedSize64 = 1 << 63
	for _, c := range []struct {
		entry ziptest.Entry
		kind  error
	}{
		{raw(zip.Store, "one", "two"), zip.ErrChecksum},
		{emptyWithSum, zip.ErrChecksum},
		{withMode(raw(zip.Store, "one", "two"), fs.ModeSymlink), zip.ErrChecksum},
		{raw(zip.Store, "one", "on"), format.ErrTruncated},
		{raw(methodLZMA, "one", "\x09"), format.ErrTruncated},
		{raw(zip.Deflate, "one", "\xff\xff"), format.ErrDamaged},
		{huge, format.ErrDamaged},
		{raw(methodLZMA, "one", "\x09\x14\x05\x00\x5d\xff\xff\xff\xff"), driver.ErrWindow},
		{raw(methodZstd, "one", "\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00"), driver.ErrWindow},
	} {
		check.Error(t, open(t, c.entry).Scan(t.Context(), new(entrytest.Recorder).Consumer()), c.kind, "a: ")
	}
}

func TestALargeFileComesInPiecesAndItsLastWaitsForTheCRC(t *testing.T) {
	content := strings.Repeat("x", maxWhole+1)
	e := raw(zip.Store, content, content)
	got := scan(t, open(t, e))
	if len(got.Pieces) != 9 || got.Lines[0] != "a: "+content {
		t.Errorf("got %d bytes in %d pieces", len(got.Lines[0]), len(got.Pieces))
	}

	e.CRC32++
	var last entry.Piece
	to := entry.Consumer{Accept: entry.AcceptAll, Faults: new(damage.Log)}
	to.Take = func(p *entry.Piece) error {
		last = *p
		return nil
	}
	check.Must(t, open(t, e).Scan(t.Context(), to))
	check.Errors(t, append(to.Faults.Tell(func(error) {}), last.Err), zip.ErrChecksum, "a: ", "a: ")
}

func TestWhatCannotBeReadIsLeftOutWhateverItsSize(t *testing.T) {
	for why, h := range map[string]zip.FileHeader{
		"compressed with PPMd":      {Method: 98},
		"compressed with method 77": {Method: 77},
		"with a password, and none": {Flags: flagEncrypted},
		"encrypted with AES":        {Flags: flagEncrypted, Method: methodAES},
		"strong encryption":         {Flags: flagEncrypted | flagStrong},
	} {
		for _, size := range []uint64{1, maxWhole + 1} {
			h.Name = "a"
			h.UncompressedSize64 = size
			var reasons []error
			to := entry.Consumer{Accept: entry.AcceptAll, Take: func(p *entry.Piece) error {
				reasons = append(reasons, p.Err)
				return nil
			}}
			check.Must(t, open(t, ziptest.Entry{FileHeader: h, Raw: true}).Scan(t.Context(), to))
			check.Errors(t, reasons, problem.ErrLeftOut, why)
		}
	}
}

func TestTypesAndModesComeFromUnixOrFromDOS(t *testing.T) {
	fromDOS := func(name string, attributes uint32) ziptest.Entry {
		return ziptest.Entry{FileHeader: zip.FileHeader{Name: name, ExternalAttrs: attributes}}
	}
	const readOnly, folder = 0x01, 0x10
	modeless := ziptest.Entry{FileHeader: zip.FileHeader{Name: "modeless", CreatorVersion: systemMacOS << 8}}
	got := scan(t, open(t,
		withMode(ziptest.File(`a\b`, "x"), 0o666), withMode(ziptest.File("d", ""), fs.ModeDir|0o700),
		withMode(ziptest.File("full", "x"), fs.ModeDir|0o700), withMode(ziptest.File("s", "a"), fs.ModeSymlink|0o777),
		withMode(ziptest.File("aimless", ""), fs.ModeSymlink|0o777), modeless,
		fromDOS(`dos\file`, 0), fromDOS("locked", readOnly), fromDOS("folder", folder), fromDOS(`slash\`, 0)))
	for i, p := range got.Pieces {
		got.Lines[i] = fmt.Sprintf("%o %d %s", p.Mode, p.Stored, got.Lines[i])
	}
	check.Strings(t, got.Lines, `666 1 a\b: x`, "700 0 d/", "700 1 full: x", "777 0 s -> a", "777 0 aimless: ",
		"644 0 modeless: ", "644 0 dos/file: ", "444 0 locked: ", "755 0 folder/", "755 0 slash//")
}

func TestNamesAreDecoded(t *testing.T) {
	named := func(h zip.FileHeader) ziptest.Entry { return ziptest.Entry{FileHeader: h, Raw: true} }
	unicode := func(of string) []byte {
		field := binary.LittleEndian.AppendUint32([]byte{1}, crc32.ChecksumIEEE([]byte(of)))
		return appendExtraField(appendExtraField(nil, 0x9999, []byte("other")), extraUnicodePath, append(field, "ü"...))
	}
	archive := ziptest.Build(t,
		named(zip.FileHeader{Name: "é", Flags: flagUTF8}), named(zip.FileHeader{Name: "é"}),
		named(zip.FileHeader{Name: "\x80", CreatorVersion: systemUnix << 8}), named(zip.FileHeader{Name: "\x80"}),
		named(zip.FileHeader{Name: "u", Extra: unicode("u")}), named(zip.FileHeader{Name: "renamed", Extra: unicode("u")}))

	a, err := Open(t.Context(), asFile(archive), driver.ReadOptions{})
	check.Must(t, err)
	got := scan(t, a)
	check.Strings(t, got.Lines, "é: ", "é: ", "\x80: ", "Ç: ", "ü: ", "renamed: ")
	check.Errors(t, got.Warnings, problem.ErrApproximated, "Ç: the zip does not name")

	a, err = Open(t.Context(), asFile(archive), driver.ReadOptions{Charset: charmap.CodePage866})
	check.Must(t, err)
	got = scan(t, a)
	check.Strings(t, got.Lines, "é: ", "├й: ", "А: ", "А: ", "ü: ", "renamed: ")
	check.Errors(t, got.Warnings, nil)
}

func TestOnlyASoundFieldGivesAnOwner(t *testing.T) {
	for extra, want := range map[string]string{
		"ux\x0b\x00\x01\x04\x07\x00\x00\x00\x04\x08\x00\x00\x00": "&{7 8  }",
		"ux\x0b\x00\x02\x04\x07\x00\x00\x00\x04\x08\x00\x00\x00": "<nil>",
		"ux\x0b\x00\x01\x02\x07\x00\x06\x00\x04\x08\x00\x00\x00": "<nil>",
		"ux\x0b\x00\x01\x04\x07\x00\x00\x00\x04\x08\x00\x00":     "<nil>",
	} {
		f := &zipdir.Entry{Extra: []byte(extra)}
		check.Strings(t, []string{fmt.Sprint(ownerOf(f))}, want)
	}
}

func TestATimeWithoutAZoneIsLocal(t *testing.T) {
	zoned := ziptest.File("zoned", "")
	zoned.Modified = entrytest.Time.In(time.FixedZone("", 5*3600))
	dos := raw(zip.Store, "", "")
	local := time.Date(2001, 2, 3, 4, 5, 6, 0, time.Local)
	dos.ModifiedDate, dos.ModifiedTime = dosTime(local)
	got := scan(t, open(t, zoned, dos)).Pieces
	if !got[0].ModTime.Equal(entrytest.Time) || !got[1].ModTime.Equal(local) || got[1].ModTime.Location() != time.Local {
		t.Errorf("got %v and %v", got[0].ModTime, got[1].ModTime)
	}
}

func TestOnlyAnEarlierZipInFrontIsWarnedOf(t *testing.T) {
	e := ziptest.File("a", "one")
	e.Modified = entrytest.Time // so that its header has an extra field
	archive := ziptest.Build(t, e)
	earlier := ziptest.Build(t, ziptest.File("earlier", "x"))
	for front, warnings := range map[string][]string{"": nil, "#!/bin/sh\n": nil, string(earlier): {"earlier zip"}} {
		file := new(spill.File)
		a, err := Open(t.Context(), asPipe(append([]byte(front), archive...)), driver.ReadOptions{Spill: file})
		check.Must(t, err)
		got := scan(t, a)
		file.Close()
		check.Strings(t, got.Lines, "a: one")
		check.Errors(t, got.Warnings, problem.ErrLeftOut, warnings...)
		read, size := a.Position()
		if read != size || size != int64(len(front)+len(archive)) || a.Traits().Rescan != entry.Cheap {
			t.Errorf("read %d of %d bytes, with the traits %+v", read, size, a.Traits())
		}
	}
}

func TestOpenAndScanSayWhyTheyStop(t *testing.T) {
	archive := ziptest.Build(t, ziptest.File("a", "one"))
	_, err := Open(t.Context(), asFile(archive[:len(archive)-5]), driver.ReadOptions{})
	check.Error(t, err, format.ErrDamaged, "directory")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	decline := entry.Consumer{Accept: func(*entry.Piece) (bool, error) { return false, nil }}
	check.Error(t, open(t, ziptest.File("a", "one")).Scan(ctx, decline), context.Canceled, "")
}

func TestSearchFindsAZipBehindAProgram(t *testing.T) {
	archive := ziptest.Build(t, ziptest.File("a", "one"))
	script := slices.Concat([]byte("#!/bin/sh\n"), archive)
	long := make([]byte, storage.MaxPeek)
	for name, c := range map[string]struct {
		in     *storage.Input
		policy driver.DamagePolicy
		want   bool
	}{
		"a file":                          {in: asFile(script), want: true},
		"a pipe":                          {in: asPipe(script), want: true},
		"only a program":                  {in: asPipe([]byte("MZ"))},
		"no program":                      {in: asPipe(long)},
		"no directory":                    {in: asFile(script[:50])},
		"inside harc":                     {in: asPipe(slices.Concat([]byte(frame.Marker), archive))},
		"a padded program":                {in: asFile(slices.Concat(script, long)), want: true},
		"a cut program":                   {in: asPipe(script[:50]), policy: driver.Salvage, want: true},
		"a lost front":                    {in: asFile(archive[5:]), policy: driver.Salvage, want: true},
		"a harc archive without its ends": {in: asFile(slices.Concat(long[:9], archive, long[:9])), policy: driver.Salvage},
	} {
		if found, err := Search(c.in, driver.ReadOptions{OnDamage: c.policy}); found != c.want || err != nil {
			t.Errorf("%s: got %v, %v", name, found, err)
		}
	}
}
