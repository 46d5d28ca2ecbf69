package zipfile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// write returns the entries of a new zip as package zip reads them, and the warnings.
func write(t *testing.T, opts driver.WriteOptions, entries ...[]entry.Piece) (files []*zip.File, warnings []error) {
	t.Helper()
	opts.Report = new(reporting.Report)
	opts.Report.OnWarning = func(err error) { warnings = append(warnings, err) }
	var out bytes.Buffer
	check.Must(t, Write(t.Context(), &out, hold.List(entries).Scan, opts))
	r, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	check.Must(t, err)
	if summary, _ := opts.Report.Finish(0, nil); summary.Entries != len(r.File) {
		t.Errorf("%d of %d entries were reported", summary.Entries, len(r.File))
	}
	return r.File, warnings
}

// contentOf fails if the CRC or the size is wrong.
func contentOf(t *testing.T, f *zip.File) string {
	t.Helper()
	r, err := f.Open()
	check.Must(t, err)
	content, err := io.ReadAll(r)
	check.Must(t, err)
	return string(content)
}

func changed(pieces []entry.Piece, change func(*entry.Piece)) []entry.Piece {
	change(&pieces[0])
	return pieces
}

func TestThePiecesOfALargeFileJoinIntoOneEntry(t *testing.T) {
	content := string(sample.Prose(1, 100_000)) + string(sample.Noise(1, 50_001))
	for _, method := range []codec.Method{codec.LZ, codec.Store} {
		files, _ := write(t, driver.WriteOptions{Method: method, Workers: 3},
			entrytest.CutFile("a", content, 40_000), entrytest.CutFile("b", "xyz", 2))
		f := files[0]
		if f.CRC32 != crc32.ChecksumIEEE([]byte(content)) || contentOf(t, f) != content || contentOf(t, files[1]) != "xyz" {
			t.Errorf("%v: the CRC or the content is wrong", method)
		}
		if f.Method != zip.Deflate || f.Flags != flagDescriptor {
			t.Errorf("%v: a streaming reader cannot find the end of %+v", method, f.FileHeader)
		}
	}
}

func TestOnlyWhatGetsSmallerIsDeflated(t *testing.T) {
	text := strings.Repeat("text", 100)
	files, warnings := write(t, driver.WriteOptions{}, entrytest.Folder(format.Root), entrytest.Folder("d"),
		entrytest.File("text", text), entrytest.File("short", "x"), entrytest.File("empty", ""), entrytest.Symlink("s", text))
	stored, _ := write(t, driver.WriteOptions{Method: codec.Store}, entrytest.File("stored", text))
	var got []string
	for _, f := range append(files, stored...) {
		got = append(got, fmt.Sprint(f.Name, " ", f.Mode(), " ", f.Method, f.Flags, len(contentOf(t, f))))
	}
	check.Strings(t, got, "d/ drwxr-xr-x 0 0 0", "text -rw-r--r-- 8 0 400", "short -rw-r--r-- 0 0 1",
		"empty -rw-r--r-- 0 0 0", "s Lrwxr-xr-x 0 0 400", "stored -rw-r--r-- 0 0 400")
	check.Errors(t, warnings, nil)
}

func TestOnlyNamesInUTF8AreFlaggedSo(t *testing.T) {
	files, warnings := write(t, driver.WriteOptions{},
		entrytest.File("é", ""), entrytest.Symlink("s", "é"), entrytest.File("e", ""), entrytest.File("é\xff", ""))
	for i, f := range files {
		if flagged := f.Flags == flagUTF8; flagged != (i < 2) {
			t.Errorf("%q has the flags %x", f.Name, f.Flags)
		}
	}
	check.Errors(t, warnings, problem.ErrApproximated, "not UTF-8")
}

func TestWhatZipCannotHoldIsNamed(t *testing.T) {
	for text, change := range map[string]func(*entry.Piece){
		"owners":        func(p *entry.Piece) { p.Owner = new(format.Owner) },
		"attributes":    func(p *entry.Piece) { p.Xattrs = []format.Xattr{{Name: "user.a"}} },
		"a copy of b":   func(p *entry.Piece) { p.LinkOf = "b" },
		"from 1970":     func(p *entry.Piece) { p.ModTime = time.Unix(-1, 0) },
		"to 2106":       func(p *entry.Piece) { p.ModTime = time.Unix(1<<32, 0) },
		"whole seconds": func(p *entry.Piece) { p.ModTime = time.Unix(1, 1) },
	} {
		_, warnings := write(t, driver.WriteOptions{ExactTimes: true}, changed(entrytest.File("a", ""), change))
		check.Errors(t, warnings, problem.ErrApproximated, text)
	}
}

func TestTimesAreWrittenForUnixAndForDOS(t *testing.T) {
	for modTime, inDOS := range map[string]string{
		"2021-12-31 23:59:59.5": "2021-12-31 23:59:58",
		"1980-02-03 04:05:06":   "1980-02-03 04:05:06",
		"1975-03-04 05:06:07":   "1980-01-01 00:00:00",
	} {
		when, err := time.Parse(time.DateTime, modTime)
		check.Must(t, err)
		files, warnings := write(t, driver.WriteOptions{}, changed(entrytest.File("a", ""), func(p *entry.Piece) {
			p.ModTime = when
			p.Nominal = true
		}))
		dos := files[0].ModTime() // This reads only the fields of DOS.
		check.Strings(t, []string{dos.Format(time.DateTime)}, inDOS)
		if files[0].Modified.Unix() != when.Unix() || len(warnings) > 0 {
			t.Errorf("%s: got %v and %q", modTime, files[0].Modified, warnings)
		}
	}
}

func TestZip64IsAnnouncedIfASizeWillExceed32Bits(t *testing.T) {
	const limit = math.MaxUint32
	for _, c := range []struct {
		size   int64
		stored int // of the first 10,000 bytes
		want   bool
	}{
		{limit + 1, 10, true}, {limit, 10, false}, {limit - 1000, 10_001, true},
		{limit - 1_000_000, 10_001, false}, {limit * 3 / 4, 20_000, false},
	} {
		first := &delivery{Piece: entrytest.File("a", "")[0], Data: make([]byte, c.stored)}
		first.Length = 10_000
		first.Rest = c.size - first.Length
		if got := headerOf(first).announcesZip64; got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestTheRecordsOfHugeEntriesFitTogether(t *testing.T) {
	const huge = 5 << 30
	var out bytes.Buffer
	w := recordWriter{out: bufio.NewWriter(&out), offset: huge}
	h := &header{name: "a", flags: flagDescriptor, announcesZip64: true, size: huge + 1, storedSize: 0}
	check.Must(t, w.startEntry(h))
	check.Must(t, w.endEntry(h))
	check.Must(t, w.finish())

	// 7-Zip wants the local header's own sizes to point to its zip64 field.
	const sizesAt, extraAt, descriptorAt, directoryAt = 18, 31, 51, 75
	data := out.Bytes()
	got := fmt.Sprintf("%x %x %x", data[sizesAt:][:8], data[extraAt:][:4], data[descriptorAt:directoryAt])
	const descriptor = "504b0708" + "00000000" + "0000000000000000" + "0100004001000000"
	check.Strings(t, strings.Fields(got), "ffffffffffffffff", "01001000", descriptor)

	r, err := zip.NewReader(behindZeros{huge, data}, huge+int64(len(data)))
	check.Must(t, err)
	offset, err := r.File[0].DataOffset()
	check.Must(t, err)
	if r.File[0].UncompressedSize64 != huge+1 || offset != huge+descriptorAt {
		t.Errorf("got %+v at %d", r.File[0].FileHeader, offset)
	}
}

type behindZeros struct {
	zeros int64
	data  []byte
}

func (b behindZeros) ReadAt(buf []byte, offset int64) (int, error) {
	zeros := min(max(b.zeros-offset, 0), int64(len(buf)))
	clear(buf[:zeros])
	n, err := bytes.NewReader(b.data).ReadAt(buf[zeros:], max(offset-b.zeros, 0))
	return int(zeros) + n, err
}

func TestAZipThatFailsBetweenEntriesEndsInsideAHeader(t *testing.T) {
	source := entrytest.Archive{Entries: hold.List{entrytest.File("a", "one")}, Failure: io.ErrClosedPipe}
	var out bytes.Buffer
	opts := driver.WriteOptions{Report: new(reporting.Report)}
	check.Error(t, Write(t.Context(), &out, source.Scan, opts), io.ErrClosedPipe, "")
	const headerSize, nameSizeAt = 30, 26
	_, last, _ := bytes.Cut(out.Bytes(), []byte("one"))
	if len(last) != headerSize || !bytes.HasPrefix(last, []byte("PK\x03\x04")) || last[nameSizeAt] == 0 {
		t.Errorf("it ends in %q", last)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWritePassesFailuresOn(t *testing.T) {
	opts := driver.WriteOptions{Report: new(reporting.Report)}
	source := entrytest.Archive{Entries: hold.List{entrytest.File("a", "one")}}
	check.Error(t, Write(t.Context(), fullDisk{}, source.Scan, opts), io.ErrShortWrite, "")
	source.Failure = io.ErrClosedPipe
	check.Error(t, Write(t.Context(), io.Discard, source.Scan, opts), io.ErrClosedPipe, "")
}

func TestAnEmptyZipIsSoundAndItsSourceIsAskedForNoLinks(t *testing.T) {
	noLinks := false
	source := func(_ context.Context, to entry.Consumer) error {
		noLinks = to.NoLinks
		return nil
	}
	var out bytes.Buffer
	check.Must(t, Write(t.Context(), &out, source, driver.WriteOptions{Report: new(reporting.Report)}))
	a, err := Open(t.Context(), asFile(out.Bytes()), driver.ReadOptions{})
	check.Must(t, err)
	if got := scan(t, a); !noLinks || len(got.Warnings) > 0 {
		t.Errorf("NoLinks is %v, and the warnings are %q", noLinks, got.Warnings)
	}
}
