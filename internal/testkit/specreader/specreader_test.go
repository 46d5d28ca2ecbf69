package specreader

import (
	"encoding/binary"
	"encoding/hex"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const (
	lzExample       = "24 18 61 62 63 64 65 21 04 FF 04 02 04 0D 04 04 00"
	adaptiveExample = "61 98 95 60"
	lz2Example      = "01 61 62"
	// One range of x86 code at address 16, with a call to address 32.
	filteredExample = "15 10  02 01 E8 00  00  00  04 01 00 00 00 20  00  00"
	// A block that stores "a", and a recipe that is the kind 0.
	plainBlockExample = "01 18 01 61  00 "
	recipeExample     = "00 00 00 00 08 00 00 00"
)

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// exampleArchive is the annotated archive at the end of the specification.
func exampleArchive(t *testing.T) []byte {
	t.Helper()
	spec, err := os.ReadFile("../../../spec/FORMAT.md")
	if err != nil {
		t.Fatal(err)
	}
	_, listing, _ := strings.Cut(string(spec), "```hex")
	listing, _, _ = strings.Cut(listing, "```")
	var data []byte
	for line := range strings.Lines(listing) {
		digits, _, _ := strings.Cut(line, "#")
		data = append(data, unhex(t, digits)...)
	}
	return data
}

func appendSection(archive []byte, kind byte, fields, content []byte) []byte {
	le := binary.LittleEndian
	offset := uint64(len(archive))
	length := le.AppendUint64(nil, uint64(len(fields)+len(content)))
	first11 := slices.Concat([]byte(marker), []byte{kind, methodStore << 3}, length[:5])
	afterHead := le.AppendUint32(slices.Concat(fields, content), uint32(crc(content)))
	return slices.Concat(archive, first11, le.AppendUint32(nil, uint32(crc(first11)^offset)),
		afterHead, le.AppendUint32(nil, uint32(crc(le.AppendUint64(nil, offset), first11, afterHead))))
}

// archiveOf gives each record a section and a page of its own. The records are
// short, share nothing of their paths and have no content.
func archiveOf(t *testing.T, records ...string) []byte {
	t.Helper()
	archive := exampleArchive(t)[:headerSize]
	for _, r := range records {
		archive = appendSection(archive, kindEntry, []byte(r), nil)
	}
	firstPage, start := uint64(len(archive)), uint64(headerSize)
	for _, r := range records {
		size, path := byte(len(r)), []byte(r[2:3+r[2]])
		fields := slices.Concat(binary.AppendUvarint(nil, start), []byte{frameSize + size}, path, path, []byte{4 + size})
		archive = appendSection(archive, kindIndex, fields, append([]byte{kindEntry, methodStore, size, 0}, r...))
		start += frameSize + uint64(size)
	}
	return appendSection(archive, kindTrailer, binary.LittleEndian.AppendUint64(nil, firstPage), nil)
}

func wantRejection(t *testing.T, err error, reason string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("got error %v, want %q", err, reason)
	}
}

func TestExampleArchive(t *testing.T) {
	got, err := Read(exampleArchive(t))
	want := &Archive{
		Entries: []Entry{{
			Path: "a.txt", Mode: 0o644, Seconds: 1_000_000_000, Nanoseconds: 5,
			Size: 11, Extents: []Extent{{Data: []byte("abracadabra")}},
		}},
		Kinds:   map[int]int{kindEntry: 1, kindIndex: 1, kindTrailer: 1},
		Methods: map[int]int{methodHuffman: 1},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestExampleBodies(t *testing.T) {
	for _, c := range []struct {
		method, padding int
		body, want      string
	}{
		{methodLZ, 7, lzExample, strings.Repeat("abcde", 7) + "!"},
		{methodAdaptive, 5, adaptiveExample, "aabbbaaa"},
		{methodLZ2, 0, lz2Example, "ab"},
		{methodFiltered, 0, filteredExample, "\xE8\x0F\x00\x00\x00"},
		{methodRecompressed, 0, plainBlockExample + recipeExample, "a"},
		{methodLZ2, 0, "", ""},
		{methodBWT, 0, "", ""},
		{methodFiltered, 0, "", ""},
		{methodRecompressed, 0, "", ""},
	} {
		got, err := Decode(c.method, c.padding, unhex(t, c.body), len(c.want))
		if err != nil || string(got) != c.want {
			t.Errorf("got %q, %v; want %q", got, err, c.want)
		}
	}
}

func TestDamageIsRejected(t *testing.T) {
	archive := exampleArchive(t)
	for i := range archive {
		if _, err := Read(archive[:i]); err == nil {
			t.Errorf("accepted the first %d bytes", i)
		}
		damaged := slices.Clone(archive)
		damaged[i] ^= 1
		if _, err := Read(damaged); err == nil {
			t.Errorf("accepted a change in byte %d", i)
		}
	}
	_, err := Read(append(archive, 0))
	wantRejection(t, err, "after the trailer")
}

func TestBadRecordsAreRejected(t *testing.T) {
	const file = "\x00\x00\x01a\x00\x00\x00\x00"
	const firstPiece = "\x40\x00\x01a\x00\x00\x00\x00\x00\x05\x01"
	for reason, records := range map[string][]string{
		"same path":      {file, file},
		"not a folder":   {"\x01\x00\x03a/b\x00\x00\x00", file},
		"earlier file":   {"\x03\x00\x01b\x00\x00\x00\x01a", file},
		"empty name":     {"\x01\x00\x02..\x00\x00\x00"},
		"unknown tag 1":  {"\x81\x00\x01a\x00\x00\x00\x02\x01\x00"},
		"last piece":     {firstPiece},
		"does not start": {firstPiece, file},
		"file grows":     {firstPiece, "\x40\x00\x01a\x00\x00\x00\x00\x05\x02\x00"},
	} {
		_, err := Read(archiveOf(t, records...))
		wantRejection(t, err, reason)
	}
}

func TestBadBodiesAreRejected(t *testing.T) {
	for reason, c := range map[string]struct {
		method, padding int
		body            string
		size            int
	}{
		"padding count differs": {methodLZ, 6, lzExample, 36},
		"left over":             {methodLZ, 7, lzExample + "00", 36},
		"before the start":      {methodLZ, 0, "02 00 04 00 00 00 00", 2},
		"too deep":              {methodHuffman, 0, "00 00", 1},
		"repeats a symbol":      {methodHuffman, 0, "2C 36 10", 1},
		"padding is not zero":   {methodAdaptive, 5, "61 98 95 61", 8},
		"second time":           {methodAdaptive, 7, "61 30 80", 2},
		"out of range":          {methodStore, 0, "", -1},
		"upgrade":               {8, 0, "00", 1},
		"neither 0 nor 1":       {methodLZ2, 0, "02 61", 1},
		"starts in a state":     {methodLZ2, 0, "00 FF FF FF 7F 00 00 00 00", 1},
		"ends in a wrong state": {methodLZ2, 0, "00 00 00 00 00 00 00 00 40", 1},
		"outside its block":     {methodBWT, 0, "00 00 01 00", 1},
		"end of its block":      {methodBWT, 0, "00 00 00 FF FF FF FF", 1},
		"range is too short":    {methodFiltered, 0, "04 04", 2},
		"range is too large":    {methodFiltered, 0, "08", 1},
		"size of the streams":   {methodFiltered, 0, "04 03", 1},
		"not used up":           {methodFiltered, 0, "04 02 01 61 62 00 00 00 00 00", 1},
		"too wide":              {methodFiltered, 0, "07 46 00 00 01 01 61 00 00 00", 1},
		"wrong stride":          {methodFiltered, 0, "07 0A 00 00 01 01 61 00 00 00", 1},
		"method above 6":        {methodRecompressed, 0, "01 38 01 61 00" + recipeExample, 1},
		"bytes run out":         {methodRecompressed, 0, plainBlockExample + recipeExample, 2},
		"are not used up":       {methodRecompressed, 0, "02 18 02 61 62 00" + recipeExample, 1},
		"kind of stream":        {methodRecompressed, 0, plainBlockExample + "00 28 00 00 08 00 00 00", 1},
	} {
		_, err := Decode(c.method, c.padding, unhex(t, c.body), c.size)
		wantRejection(t, err, reason)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(byte(methodLZ<<3|7), unhex(f, lzExample), uint16(36))
	f.Add(byte(methodHuffman<<3|1), unhex(f, "2C 25 8A C6 B2 5C 80 4E AC 9C"), uint16(11))
	f.Add(byte(methodAdaptive<<3|5), unhex(f, adaptiveExample), uint16(8))
	f.Add(byte(methodLZ2<<3), unhex(f, lz2Example), uint16(2))
	f.Add(byte(methodBWT<<3), unhex(f, "00 00 00 00"), uint16(1))
	f.Add(byte(methodFiltered<<3), unhex(f, filteredExample), uint16(5))
	f.Add(byte(methodRecompressed<<3), unhex(f, plainBlockExample+recipeExample), uint16(1))
	f.Fuzz(func(t *testing.T, how byte, body []byte, size uint16) {
		content, err := Decode(int(how>>3), int(how&7), body, int(size))
		if err == nil && len(content) != int(size) {
			t.Errorf("got %d bytes, want %d", len(content), size)
		}
	})
}
