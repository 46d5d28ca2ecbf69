package format

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"harc/internal/frame"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/specreader"
)

var plain = forge.Record{Path: "a", Content: "text"}

// changed returns an archive of two files, after a change to its sections.
func changed(change func([]forge.Section) []forge.Section) []byte {
	return forge.Join(change(forge.Sections(plain, forge.Record{Path: "b", Content: "more"}))...)
}

func withFields(fields ...byte) []byte {
	return forge.Archive(forge.Record{Path: "a", Extra: flagFields, Tail: forge.Text(nil, string(fields))})
}

// claiming returns an archive of one entry section that claims the largest content.
func claiming(coding byte, body ...byte) []byte {
	record := forge.Number([]byte{0, 0, 1, 'a', 0, 0, 0}, MaxContent)
	description := append([]byte{forge.Entry, coding >> 3, byte(len(record)), byte(len(body))}, record...)
	return forge.Join(forge.Section{Kind: forge.Entry, Coding: coding, Payload: append(record, body...)},
		forge.Page(frame.HeaderSize, frame.Size+len(record)+len(body), "a", "a", description), forge.Sections(plain)[2])
}

func TestBadArchivesAreRefusedQuicklyAndByKind(t *testing.T) {
	good := forge.Archive(plain)
	tar := append(make([]byte, 257), "ustar\x0000"...)
	for name, c := range map[string]struct {
		archive []byte
		kind    error
		says    string
	}{
		"empty":           {nil, ErrNotArchive, "empty"},
		"text":            {[]byte("hello, world\n"), ErrNotArchive, ""},
		"zip":             {[]byte("PK\x03\x04 and so on"), ErrNotArchive, "zip"},
		"gzip":            {[]byte("\x1f\x8b\x08"), ErrNotArchive, "gzip"},
		"tar":             {tar, ErrNotArchive, "tar"},
		"half a header":   {good[:5], ErrTruncated, ""},
		"no trailer":      {good[:len(good)-frame.TrailerSize], ErrTruncated, ""},
		"damaged magic":   {append([]byte{0}, good[1:]...), ErrDamaged, "header"},
		"newer version":   {append(forge.Header(2), good[frame.HeaderSize:]...), ErrNewer, "version 2"},
		"newer type":      {forge.Archive(forge.Record{Type: 5, Path: "a"}), ErrNewer, "type 5"},
		"newer field":     {withFields(9, 0), ErrNewer, "field 9"},
		"newer method":    {claiming(9 << 3), ErrNewer, "method 9"},
		"parent path":     {forge.Archive(forge.Record{Path: "../x"}), ErrUnsafePath, "../x"},
		"absolute path":   {forge.Archive(forge.Record{Path: "/x"}), ErrUnsafePath, "/x"},
		"NUL in a path":   {forge.Archive(forge.Record{Path: "a\x00b"}), ErrUnsafePath, `a\x00b`},
		"link outside":    {forge.Archive(forge.Record{Type: 3, Path: "a", Target: "../x"}), ErrUnsafePath, "a"},
		"short field":     {withFields(tagOwner, 1, 5), ErrDamaged, ""},
		"many attributes": {withFields(bytes.Repeat([]byte{tagXattr, 1, 0}, 300_000)...), ErrDamaged, ""},
		"huge stored":     {claiming(forge.Stored, 1), ErrDamaged, ""},
		"huge lz":         {claiming(0, 0x80, 0x80, 0x40, 0xFD, 0xFF, 0x1F, 7, 0), ErrDamaged, ""},
		"huge adaptive":   {claiming(2<<3, 'a', 0xFF), ErrDamaged, ""},
		"malformed tree":  {claiming(1<<3, 0, 0, 0), ErrDamaged, "malformed Huffman tree"},
		"newer kind": {changed(func(s []forge.Section) []forge.Section {
			return slices.Insert(s, 3, forge.Section{Kind: 5})
		}), ErrNewer, "kind 5"},
		"entry after the index": {changed(func(s []forge.Section) []forge.Section {
			return slices.Insert(s, 3, s[0])
		}), ErrDamaged, "out of place"},
		"no index": {changed(func(s []forge.Section) []forge.Section {
			return slices.Delete(s, 2, 3)
		}), ErrDamaged, "index"},
		"swapped sections": {changed(func(s []forge.Section) []forge.Section {
			return []forge.Section{s[1], s[0], s[2], s[3]}
		}), ErrDamaged, "index"},
		"wrong content": {changed(func(s []forge.Section) []forge.Section {
			s[1].ContentSum++
			return s
		}), ErrDamaged, "b: "},
		"wrong padding": {changed(func(s []forge.Section) []forge.Section {
			s[0].Coding++
			return s
		}), ErrDamaged, "padding"},
	} {
		if _, err := specreader.Read(c.archive); err == nil {
			t.Errorf("%s: the spec's reader accepts it", name)
		}
		for reader, read := range readers {
			var err error
			used := allocated(func() { _, err = read(c.archive) })
			if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) || used > 8<<20 {
				t.Errorf("%s, by %s: got %v, using %d bytes; want %v and %q", name, reader, err, used, c.kind, c.says)
			}
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestClaimedLengthIsNotAllocated(t *testing.T) {
	head := frame.Head{Kind: frame.Entry, Coding: 0, Payload: frame.MaxPayload}
	archive := head.Append(frame.AppendHeader(nil, Version), int64(frame.HeaderSize))
	var err error
	if used := allocated(func() { _, err = readStream(archive) }); !errors.Is(err, ErrTruncated) || used > 1<<20 {
		t.Errorf("got %v, using %d bytes", err, used)
	}
}

func TestDataAfterTheTrailerIsRefused(t *testing.T) {
	for name, read := range readers {
		if _, err := read(append(forge.Archive(plain), 0)); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestSkippableAdditionsArePassedOver(t *testing.T) {
	base, extra := forge.Sections(plain), forge.Section{Kind: 0x80, Coding: 0xFF, Payload: []byte("parity"), ContentSum: 7}
	start := frame.HeaderSize + frame.Size + len(base[0].Payload)
	description := []byte{extra.Kind, extra.Coding >> 3, byte(len(extra.Payload)), 0}
	page := forge.Page(start, frame.Size+len(extra.Payload), "", "", description)
	for name, archive := range map[string][]byte{
		"field":    withFields(10, 2, 'h', 'i'),
		"sections": forge.Join(base[0], extra, base[1], extra, page, extra, base[2]),
	} {
		if _, err := specreader.Read(archive); err != nil {
			t.Errorf("%s: the spec's reader: %v", name, err)
		}
		for reader, read := range readers {
			if got, err := read(archive); err != nil || len(got) != 1 || got[0].parts[0].Path != "a" {
				t.Errorf("%s, by %s: got %v, %v", name, reader, got, err)
			}
		}
	}
}

// A meteredReader counts what is read of it.
type meteredReader struct {
	*bytes.Reader
	read int
}

func (m *meteredReader) ReadAt(buf []byte, offset int64) (int, error) {
	m.read += len(buf)
	return m.Reader.ReadAt(buf, offset)
}

// Every head here is intact and claims the rest of the input. Checking each
// claim would take quadratic time; the losses show that only one was checked.
func TestSalvageLooksAtEachByteOnce(t *testing.T) {
	const size = 1 << 20
	var hostile []byte
	for len(hostile) < size-100 {
		head := frame.Head{Kind: frame.Entry, Coding: 0, Payload: int64(size - 100 - len(hostile))}
		hostile = head.Append(hostile, int64(len(hostile)))
	}
	hostile = append(hostile, make([]byte, size-len(hostile))...)

	r := NewSalvageReader(bytes.NewReader(append(hostile, forge.Archive(plain)...)), 0)
	if s, err := r.Next(); s != nil || errors.Is(err, io.EOF) || len(r.Losses()) > 2 {
		t.Errorf("got %v, %v and %d losses", s, err, len(r.Losses()))
	}
	metered := &meteredReader{Reader: bytes.NewReader(hostile)}
	if missing, err := MissingFront(t.Context(), metered, size); missing != 0 || err != nil || metered.read > 3*size {
		t.Errorf("got %d, %v after reading %d bytes", missing, err, metered.read)
	}
}
