package zipdir

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
)

var three = []member{{"a", "one"}, {"b", "two"}, {"c", "three"}}

// asZip64 moves the numbers of the end record into one of zip64.
func asZip64(z sample, count, disks int) []byte {
	directory := z.starts[len(z.starts)-1]
	return slices.Concat(z.data[:z.endRecord],
		[]byte(end64Signature), numbers(8, 44), make([]byte, 12), numbers(8, count, count, z.endRecord-directory, directory),
		[]byte(locatorSignature), numbers(4, 0), numbers(8, z.endRecord), numbers(4, disks),
		[]byte(EndSignature), bytes.Repeat([]byte{0xff}, 16), numbers(2, 0))
}

func TestNumbersThatAreOffCostNoEntry(t *testing.T) {
	z := styles[0].build(t, three...)
	const headerSize = len(centralHeader{}) + 1
	end, directory, prefix := z.endRecord, z.starts[3], []byte("#!/bin/sh\n")
	for name, data := range map[string][]byte{
		"nothing":                   z.data,
		"too high a count":          patched(z.data, end+10, 0xff, 0xff),
		"too low a count":           patched(z.data, end+10, 2),
		"no count":                  patched(z.data, end+8, 0, 0, 0, 0),
		"disks":                     patched(patched(z.data, end+4, 1, 0, 1), directory+34, 7),
		"no size":                   patched(z.data, end+12, 0),
		"the size of two headers":   patched(z.data, end+12, byte(2*headerSize)),
		"the offset of the second":  patched(z.data, end+16, byte(directory+headerSize)),
		"no offset":                 patched(z.data, end+16, 0),
		"size and offset":           patched(z.data, end+12, 9, 9, 9, 9, 9, 9, 9, 9),
		"a comment that is missing": patched(z.data, end+20, 99),
		"an entry's comment":        patched(z.data, end-headerSize+32, 99),
		"an entry's extra fields":   patched(z.data, end-headerSize+30, 99),
		"a false end in a comment":  slices.Concat(patched(z.data, end+20, 30), []byte(EndSignature), z.data[4:30]),
		"bytes before the end":      slices.Concat(z.data[:end], prefix, z.data[end:]),
		"a prefix":                  slices.Concat(prefix, z.data),
		"a prefix and a count":      slices.Concat(prefix, patched(z.data, end+10, 9)),
		"long padding":              slices.Concat(z.data, make([]byte, 2*Near)),
		"zip64":                     asZip64(z, 3, 1),
		"zip64 without disks":       asZip64(z, 3, 0),
		"zip64 with a huge count":   asZip64(z, -1, 1),
		"zip64 behind a prefix":     slices.Concat(prefix, asZip64(z, 3, 1)),
	} {
		d, err := Read(t.Context(), bytes.NewReader(data), Far)
		if err != nil || !slices.Equal(intact(d), three) || d.HasUnlisted {
			t.Errorf("%s: got %+v, %v", name, d, err)
		}
		if parts, err := EarlierParts(t.Context(), bytes.NewReader(data)); parts != 0 || err != nil {
			t.Errorf("%s: got %d earlier parts, %v", name, parts, err)
		}
	}
}

func TestPartOfADirectoryDoesNotPassForAll(t *testing.T) {
	z := styles[0].build(t, three...)
	for i := range three {
		data := patched(z.data, z.starts[3]+i*(len(centralHeader{})+1), 0)
		_, err := Read(t.Context(), bytes.NewReader(data), Far)
		check.Error(t, err, ErrNoDirectory, "")
	}
}

func TestAnInnerZipDoesNotPassForOneThatIsCutShort(t *testing.T) {
	inner := string(styles[0].build(t, three...).data)
	for _, s := range styles {
		z := s.build(t, member{"inner.zip", inner}, member{"last", "x"})
		for size := strings.Index(string(z.data), inner) + len(inner); size <= z.endRecord; size++ {
			if _, err := Read(t.Context(), bytes.NewReader(z.data[:size]), Far); !errors.Is(err, ErrNoDirectory) {
				t.Fatalf("%s, cut to %d bytes: got %v", s.name, size, err)
			}
		}
	}
}

func TestTheLastOfJoinedZipsCounts(t *testing.T) {
	earlier := styles[0].build(t, member{"x", "111"}, member{"y", "222"}, member{"z", "33333"}).data
	later := styles[0].build(t, three...).data
	for _, data := range [][]byte{
		slices.Concat(earlier, later), slices.Concat(earlier[:32], later), slices.Concat(earlier, later, make([]byte, 9)),
	} {
		d, err := Read(t.Context(), bytes.NewReader(data), Far)
		if err != nil || !slices.Equal(intact(d), three) || !d.HasUnlisted {
			t.Errorf("got %+v, %v", d, err)
		}
	}
}

// A gapped file has 4 GiB of zeros at one offset.
type gapped struct {
	data []byte
	at   int64
}

func (g gapped) Size() int64 { return int64(len(g.data)) + wrap }

func (g gapped) ReadAt(buf []byte, offset int64) (int, error) {
	for i := range buf {
		switch at := offset + int64(i); {
		case at >= g.Size():
			return i, io.EOF
		case at < g.at:
			buf[i] = g.data[at]
		case at < g.at+wrap:
			buf[i] = 0
		default:
			buf[i] = g.data[at-wrap]
		}
	}
	return len(buf), nil
}

func TestOffsetsThatWrappedAreFound(t *testing.T) {
	z := styles[0].build(t, three...)
	for _, at := range z.starts {
		d, err := Read(t.Context(), gapped{z.data, int64(at)}, Far)
		if err != nil || !slices.Equal(intact(d), three) {
			t.Errorf("with a gap at %d: got %+v, %v", at, d, err)
		}
	}
}

func TestAZip64FieldGivesWhatDidNotFit(t *testing.T) {
	var h centralHeader
	copy(h[20:], numbers(4, 5, 6))
	copy(h[42:], numbers(4, -1))
	for name, extra := range map[string][]byte{
		"only that":      slices.Concat(numbers(2, extraZip64, 8), numbers(8, 7)),
		"all three":      slices.Concat(numbers(2, extraZip64, 24), numbers(8, 6, 5, 7)),
		"too long a one": slices.Concat(numbers(2, 9, 0, extraZip64, 99), numbers(8, 7)),
	} {
		if e := h.entry(extra); e.CompressedSize != 5 || e.UncompressedSize != 6 || e.offset != 7 {
			t.Errorf("%s: got %+v", name, e)
		}
	}
}

type unreadable struct{ *bytes.Reader }

func (unreadable) ReadAt([]byte, int64) (int, error) { return 0, io.ErrClosedPipe }

func TestAFailureToReadIsNoMissingDirectory(t *testing.T) {
	r := bytes.NewReader(styles[0].build(t, three...).data)
	_, err := Read(t.Context(), unreadable{r}, Far)
	check.Error(t, err, io.ErrClosedPipe, "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Salvage(ctx, r)
	check.Error(t, err, context.Canceled, "")
}

func FuzzReadAndSalvage(f *testing.F) {
	for _, s := range styles {
		z := s.build(f, nesting(f, s)...)
		f.Add(z.data)
		f.Add(z.data[:z.starts[3]])
	}
	f.Add(asZip64(styles[0].build(f, three...), 3, 1))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := bytes.NewReader(data)
		_, err := EarlierParts(t.Context(), r)
		check.Must(t, err)
		listed, readErr := Read(t.Context(), r, Far)
		d, err := Salvage(t.Context(), r)
		if err != nil {
			if readErr == nil && len(listed.Entries) > 0 {
				t.Errorf("only Salvage finds no entries: %v", err)
			}
			return
		}
		for _, e := range d.Entries {
			e.ModTime()
		}
		if len(intact(d)) > len(data)/len(localHeader{}) {
			t.Errorf("%d bytes have %d entries", len(data), len(d.Entries))
		}
	})
}
