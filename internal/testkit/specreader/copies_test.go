package specreader

import (
	"encoding/binary"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// solidOf puts short records, whose paths run from a to b, in one solid section.
func solidOf(t *testing.T, content string, records ...string) []byte {
	t.Helper()
	table := append([]byte{byte(len(records))}, strings.Join(records, "")...)
	fields := slices.Concat([]byte{methodStore << 3, byte(len(table)), byte(len(table))}, table)
	archive := appendSection(exampleArchive(t)[:headerSize], kindSolid, fields, []byte(content))
	firstPage := len(archive)
	page := slices.Concat([]byte{kindSolid, methodStore, byte(len(fields)), byte(len(content))}, table)
	pageFields := []byte{headerSize, byte(firstPage - headerSize), 1, 'a', 1, 'b', byte(len(page))}
	archive = appendSection(archive, kindIndex, pageFields, page)
	return appendSection(archive, kindTrailer, binary.LittleEndian.AppendUint64(nil, uint64(firstPage)), nil)
}

func TestCopyAndHardLinkToIt(t *testing.T) {
	got, err := Read(solidOf(t, "hi",
		"\x00\x00\x01a\x00\x00\x00\x02", "\x04\x00\x02aa\x07\x00\x00\x00", "\x03\x00\x01b\x00\x00\x00\x02aa"))
	if err != nil {
		t.Fatal(err)
	}
	want := Entry{Path: "aa", Type: File, Mode: 7, CopyOf: "a", Size: 2, Extents: []Extent{{Data: []byte("hi")}}}
	if !reflect.DeepEqual(got.Entries[1], want) {
		t.Errorf("got %+v, want %+v", got.Entries[1], want)
	}
}

func TestBadCopiesAreRejected(t *testing.T) {
	const copyOf = "\x04\x00\x01b\x00\x00\x00"
	const file = "\x00\x00\x01a\x00\x00\x00\x00"
	const firstPiece = "\x40\x00\x01a\x00\x00\x00\x00\x00\x05\x01"
	const lastPiece = "\x40\x00\x01a\x00\x00\x00\x00\x05\x01\x00"
	for reason, records := range map[string][]string{
		"not an earlier record": {file, copyOf + "\x02"},
		"not the last piece":    {firstPiece, copyOf + "\x00"},
		"of a file":             {file, copyOf + "\x00", copyOf + "\x00"},
		"lacks the field":       {firstPiece, lastPiece, copyOf + "\x02"},
		"unknown type":          {file, "\x05"},
	} {
		_, err := Read(solidOf(t, "", records...))
		wantRejection(t, err, reason)
	}
}
