package tarfile

import (
	"archive/tar"
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/tartest"
)

func TestEntriesArriveOrCanBePassedOver(t *testing.T) {
	large := strings.Repeat("0123456789", 250_000) // more than is read ahead
	plain := tartest.Build(t, tartest.Folder("d/"), tartest.File("large", large), tartest.Symlink("s", "d"),
		tartest.HardLink("h", "large"), tartest.File("z", "last"))
	everyWay(t, plain, func(t *testing.T, a entry.Archive) {
		got, err := scan(t, a)
		check.Must(t, err)
		if !slices.Equal(got.Lines, []string{"d//", "large: " + large, "s -> d", "h => large", "z: last"}) {
			t.Errorf("got %.20q", got.Lines)
		}
		check.Errors(t, got.Warnings, nil)
	})
	everyWay(t, plain, func(t *testing.T, a entry.Archive) {
		var got entrytest.Recorder
		to := got.Consumer()
		to.Accept = func(p *entry.Piece) (bool, error) { return p.Path == "z", nil }
		check.Must(t, a.Scan(t.Context(), to))
		check.Strings(t, got.Lines, "z: last")
	})
}

func TestCostsAndSizesDependOnHowATarIsKept(t *testing.T) {
	plain := tartest.Build(t, tartest.File("a", strings.Repeat("x", entry.StreamCut+1)))
	zipped := tartest.Gzip(t, plain)
	for _, c := range []struct {
		archive entry.Archive
		want    string
	}{
		{open(t, compressor.None, asFile(plain)), fmt.Sprint(entry.Cheap, len(plain), len(plain), " 1048577 ")},
		{open(t, compressor.None, asPipe(plain)), fmt.Sprint(entry.Never, len(plain), 0, " 1048577 ")},
		{open(t, compressor.Gzip, asFile(zipped)), fmt.Sprint(entry.Slow, len(zipped), len(zipped), " 0 gzip")},
	} {
		got, err := scan(t, c.archive)
		check.Must(t, err)
		read, size := c.archive.Position()
		stored := got.Pieces[0].Stored + got.Pieces[1].Stored
		described := fmt.Sprint(c.archive.Traits().Rescan, read, size, stored, " ", got.Pieces[0].ForeignMethod)
		check.Strings(t, []string{described}, c.want)
	}
}

type countingFile struct {
	*bytes.Reader
	bytesRead int
}

func (f *countingFile) ReadAt(buf []byte, offset int64) (int, error) {
	f.bytesRead += len(buf)
	return f.Reader.ReadAt(buf, offset)
}

func TestAScanOfAPlainFileReadsNoContent(t *testing.T) {
	f := &countingFile{Reader: bytes.NewReader(tartest.Build(t, tartest.File("a", strings.Repeat("x", 1<<20))))}
	to := entry.Consumer{Accept: entry.AcceptAll, Take: entry.TakeNothing}
	check.Must(t, open(t, compressor.None, storage.NewInput(f)).Scan(t.Context(), to))
	if f.bytesRead == 0 || f.bytesRead > 2*headerBufferSize {
		t.Errorf("read %d bytes", f.bytesRead)
	}
}

func TestRaggedEndsAreWarnedOf(t *testing.T) {
	a := file(t, "a", "one")
	for name, c := range map[string]struct {
		tar      []byte
		kind     error
		warnings []string
	}{
		"odd padding":   {slices.Concat(a, make([]byte, 100_001)), nil, nil},
		"a few zeros":   {slices.Concat(a, make([]byte, 1)), nil, nil},
		"no end blocks": {a, format.ErrTruncated, []string{"end blocks"}},
		"no padding":    {a[:blockSize+3], format.ErrTruncated, []string{"end blocks"}},
		"a signature":   {slices.Concat(a, endBlocks, []byte("x"), make([]byte, 100_000)), problem.ErrLeftOut, []string{"1024"}},
	} {
		t.Run(name, func(t *testing.T) {
			everyWay(t, c.tar, func(t *testing.T, a entry.Archive) {
				got, err := scan(t, a)
				check.Must(t, err)
				check.Strings(t, got.Lines, "a: one")
				check.Errors(t, got.Warnings, c.kind, c.warnings...)
			})
		})
	}
	signed := append(tartest.Gzip(t, slices.Concat(a, endBlocks)), "signature"...)
	got, err := scan(t, open(t, compressor.Gzip, asFile(signed)))
	check.Must(t, err)
	check.Errors(t, got.Warnings, problem.ErrLeftOut, "ignored")
}

func TestFaultsEndAScanAndGoToTheLog(t *testing.T) {
	a := file(t, "a", "one")
	b := file(t, "b", "two")
	longName := forged(t, tar.TypeGNULongName, "long", strings.Repeat("n", maxExtension))
	for name, c := range map[string]struct {
		tar  []byte
		kind error
		text string
	}{
		"cut content":     {slices.Concat(a, b[:blockSize+1]), format.ErrTruncated, "b: "},
		"cut header":      {slices.Concat(a, b[:100]), format.ErrTruncated, ""},
		"cut pax header":  {slices.Concat(a, pax(t, "path=x")[:blockSize+1]), format.ErrTruncated, ""},
		"wrong checksum":  {slices.Concat(a, []byte("c"), b[1:]), tar.ErrHeader, ""},
		"no size":         {forged(t, tar.TypeReg, "a", "", patch{sizeField.at, "1x"}), tar.ErrHeader, ""},
		"overflow":        {slices.Concat(pax(t, "size=9223372036854775807"), a), tar.ErrHeader, "a: "},
		"bad record":      {slices.Concat(forged(t, tar.TypeXHeader, "pax", "99 a=b\n"), a), tar.ErrHeader, ""},
		"huge extension":  {forged(t, tar.TypeXHeader, "pax", "", patch{sizeField.at, "00004000001"}), driver.ErrLimit, "limit"},
		"zeros then data": {slices.Concat(endBlocks, a), format.ErrDamaged, "starts with the zeros"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, noContent := range []bool{false, true} {
				everyWay(t, c.tar, func(t *testing.T, a entry.Archive) {
					to := entry.Consumer{Accept: entry.AcceptAll, Take: entry.TakeNothing, Faults: new(damage.Log)}
					to.NoContent = noContent
					check.Must(t, a.Scan(t.Context(), to))
					check.Errors(t, to.Faults.Tell(func(error) {}), c.kind, c.text)
				})
			}
		})
	}
	_, err := scan(t, open(t, compressor.None, asFile(bytes.Repeat(longName, 9))))
	check.Error(t, err, driver.ErrLimit, "limit")
}

func TestTroubleAroundATarIsTold(t *testing.T) {
	plain := slices.Concat(file(t, "a", "one"), endBlocks)
	wrongSum := tartest.Gzip(t, plain)
	wrongSum[len(wrongSum)-5]++
	for text, zipped := range map[string][]byte{
		"a gzip file, but holds no tar": tartest.Gzip(t, nil),
		"holds no tar":                  tartest.Gzip(t, bytes.Repeat([]byte("text"), 200)),
		"invalid tar header":            tartest.Gzip(t, slices.Concat([]byte("b"), plain[1:])),
		"checksum":                      wrongSum,
		"the tar.gz input is truncated": wrongSum[:5],
	} {
		_, err := scan(t, open(t, compressor.Gzip, asFile(zipped)))
		check.ErrorText(t, err, text)
	}
	for _, size := range []int{0, blockSize + 1, blockSize + 4} {
		in := storage.NewInput(io.MultiReader(bytes.NewReader(plain[:size]), iotest.ErrReader(io.ErrClosedPipe)))
		_, err := scan(t, open(t, compressor.None, in))
		check.Error(t, err, io.ErrClosedPipe, "cannot read the tar input")
	}
	everyWay(t, plain, func(t *testing.T, a entry.Archive) {
		to := entry.Consumer{Accept: entry.AcceptAll, Take: func(*entry.Piece) error { return io.ErrShortWrite }}
		check.Error(t, a.Scan(t.Context(), to), io.ErrShortWrite, "")
	})
}

// sparseForms returns a file "s" of size bytes, with "data" at the offset 70,000, in each form of GNU tar.
func sparseForms(t *testing.T, size int64) map[string][]byte {
	const mapAt, realSizeAt = 386, 483
	octal := func(n int64) string { return fmt.Sprintf("%011o\x00", n) }
	gnuSize := fmt.Sprint("GNU.sparse.size=", size)
	inContent := fmt.Sprintf("%-512sdata", "1\n70000\n4\n")
	return map[string][]byte{
		"old": forged(t, tar.TypeGNUSparse, "s", "data",
			patch{magicAt, "ustar  \x00"}, patch{mapAt, octal(70_000) + octal(4)}, patch{realSizeAt, octal(size)}),
		"0.1": slices.Concat(pax(t, gnuSize, "GNU.sparse.numblocks=1", "GNU.sparse.map=70000,4"), file(t, "s", "data")),
		"1.0": slices.Concat(pax(t, gnuSize, "GNU.sparse.major=1", "GNU.sparse.minor=0"), file(t, "s", inContent)),
	}
}

func TestSparseFilesKeepTheirHoles(t *testing.T) {
	for name, sparse := range sparseForms(t, 200_000) {
		t.Run(name, func(t *testing.T) {
			everyWay(t, slices.Concat(sparse, file(t, "z", "last"), endBlocks), func(t *testing.T, a entry.Archive) {
				got, err := scan(t, a)
				check.Must(t, err)
				var shapes []string
				for _, p := range got.Pieces {
					shapes = append(shapes, fmt.Sprint(p.Hole, p.Length))
				}
				check.Strings(t, shapes, "65536 32768", "101696 0", "0 4")
				if got.Pieces[1].Stored != 0 {
					t.Error("the stored size is counted twice")
				}
				if strings.Index(got.Lines[0], "data") != len("s: ")+70_000 || got.Lines[1] != "z: last" {
					t.Error("the content is wrong")
				}
			})
			cut := sparse[:len(sparse)-blockSize+2]
			_, err := scan(t, open(t, compressor.None, asFile(cut)))
			check.Error(t, err, format.ErrTruncated, "s: ")
		})
	}
}

func TestAHugeHoleCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	to := entry.Consumer{Accept: entry.AcceptAll, Take: func(*entry.Piece) error {
		cancel()
		return nil
	}}
	check.Error(t, open(t, compressor.None, asFile(sparseForms(t, 1<<60)["1.0"])).Scan(ctx, to), context.Canceled, "")
}

func TestATarIsToldByItsChecksumItsMagicOrItsEmptiness(t *testing.T) {
	header := forged(t, tar.TypeReg, "a", "", patch{0, "\xff"}, patch{magicAt, "\x00"})
	signed := bytes.Clone(header)
	unsigned, _ := checksums(header)
	copy(checksumField.of(signed), fmt.Sprintf("%06o", unsigned-256))
	damaged := slices.Concat([]byte("b"), file(t, "a", "")[1:])
	if !Starts(header) || !Starts(signed) || Starts(damaged) || Starts(header[:blockSize-1]) || Starts(endBlocks) {
		t.Error("Starts is wrong")
	}
	for start, want := range map[string]bool{
		string(damaged): true, string(endBlocks): true,
		"": false, string(header): false, string(endBlocks[1:]): false, string(make([]byte, storage.MaxPeek)): false,
	} {
		if found, err := Search(asPipe([]byte(start)), driver.ReadOptions{}); found != want || err != nil {
			t.Errorf("%d bytes %.5q: got %v, %v", len(start), start, found, err)
		}
	}
}

func TestThePieceThatWasCutCarriesTheFault(t *testing.T) {
	everyWay(t, file(t, "a", "one")[:blockSize+1], func(t *testing.T, a entry.Archive) {
		var faults []error
		to := entry.Consumer{Accept: entry.AcceptAll, Take: func(p *entry.Piece) error {
			faults = append(faults, p.Err)
			return nil
		}}
		check.Error(t, a.Scan(t.Context(), to), format.ErrTruncated, "a: ")
		check.Errors(t, faults, format.ErrTruncated, "a: ")
	})
}

func TestWithoutALogAFaultIsReturned(t *testing.T) {
	mapPastContent := sparseForms(t, 200_000)["1.0"]
	header := mapPastContent[2*blockSize:]
	setSize(header, 1)
	setChecksum(header)
	for _, archive := range [][]byte{slices.Concat(endBlocks, []byte("data")), mapPastContent} {
		_, err := scan(t, open(t, compressor.None, asFile(archive)))
		if !damage.IsFault(err) {
			t.Errorf("got %v", err)
		}
	}
}
