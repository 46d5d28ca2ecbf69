package format

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"harc/codec"
	"harc/internal/testkit/sample"
	_ "harc/internal/testkit/seeded"
	"harc/internal/testkit/specreader"
)

// A filled is a section's parts and content.
type filled struct {
	parts   []Part
	content []byte
}

func write(t rapid.TB, method codec.Method, sections ...filled) []byte {
	var out bytes.Buffer
	w := NewWriter(&out)
	encoder, err := codec.NewEncoder(method, 0)
	for _, s := range sections {
		var body Body
		if err == nil {
			body, err = NewBody(context.Background(), encoder, nil, s.content)
		}
		if err == nil {
			err = w.WriteSection(s.parts, body)
		}
	}
	if err := errors.Join(err, w.Close()); err != nil || w.Size() != int64(out.Len()) {
		t.Fatalf("wrote %d bytes, counted %d: %v", out.Len(), w.Size(), err)
	}
	return out.Bytes()
}

func readStream(archive []byte) (sections []filled, err error) {
	var d Decoder
	for r := NewReader(iotest.DataErrReader(bytes.NewReader(archive))); ; {
		s, err := r.Next()
		if errors.Is(err, io.EOF) {
			return sections, nil
		}
		var content []byte
		if err == nil {
			content, err = d.Content(nil, s)
		}
		if err != nil {
			return nil, err
		}
		sections = append(sections, filled{s.Parts, bytes.Clone(content)})
	}
}

func readIndexed(archive []byte) (sections []filled, err error) {
	x, err := OpenIndex(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return nil, err
	}
	var d Decoder
	for s, err := range x.Sections(nil) {
		var content []byte
		if err == nil {
			err = x.Load(nil, s)
		}
		if err == nil {
			content, err = d.Content(nil, s)
		}
		if err != nil {
			return nil, err
		}
		sections = append(sections, filled{s.Parts, content})
	}
	return sections, nil
}

var readers = map[string]func([]byte) ([]filled, error){"stream": readStream, "index": readIndexed}

func sameSections(a, b []filled) bool {
	return slices.EqualFunc(a, b, func(a, b filled) bool {
		return bytes.Equal(a.content, b.content) && slices.EqualFunc(a.parts, b.parts, samePart)
	})
}

func file(path string, content []byte) filled {
	entry := Entry{Path: path, Mode: 0o644, ModTime: time.Unix(1e9, 5)}
	return filled{[]Part{{Entry: entry, Length: int64(len(content))}}, content}
}

func TestSpecExampleIsWhatTheWriterGives(t *testing.T) {
	spec, err := os.ReadFile("../spec/FORMAT.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(spec), "```hex\n")
	example, _, _ = strings.Cut(example, "```")
	var digits strings.Builder
	for line := range strings.Lines(example) {
		line, _, _ = strings.Cut(line, "#")
		digits.WriteString(strings.Join(strings.Fields(line), ""))
	}
	if got := hex.EncodeToString(write(t, codec.Huffman, file("a.txt", []byte("abracadabra")))); got != digits.String() {
		t.Errorf("the writer gives\n%s\nand the spec\n%s", got, &digits)
	}
}

func drawPart(t *rapid.T, number int) Part {
	p := Part{Entry: Entry{
		Path:    fmt.Sprint(rapid.SampledFrom([]string{"", "a/", "a/b/", "\xff\n/"}).Draw(t, "folder"), number),
		Type:    Type(rapid.IntRange(0, 2).Draw(t, "type")),
		Mode:    fs.FileMode(rapid.Uint32().Draw(t, "mode")) & (fs.ModePerm | fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky),
		ModTime: time.Unix(rapid.Int64().Draw(t, "seconds"), rapid.Int64Range(0, 999_999_999).Draw(t, "nanoseconds")),
		Linked:  rapid.Bool().Draw(t, "linked"), Nominal: rapid.Bool().Draw(t, "nominal"),
	}}
	if rapid.Bool().Draw(t, "fields") {
		p.Owner = &Owner{rapid.Uint32().Draw(t, "uid"), rapid.Uint32().Draw(t, "gid"), "user", ""}
		p.Xattrs = []Xattr{{"user.b", "\x00\xff"}, {"user.a", ""}}
	}
	switch p.Type {
	case File:
		p.Hole, p.Length = rapid.Int64Range(0, math.MaxInt64-3000).Draw(t, "hole"), rapid.Int64Range(0, 3000).Draw(t, "length")
	case Symlink:
		p.Target = "../" + p.Path
	}
	return p
}

func TestAllReadersGetBackWhatWasWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var want []filled
		entries := 0
		for range rapid.IntRange(0, 6).Draw(t, "sections") {
			var s filled
			for range rapid.IntRange(1, 4).Draw(t, "parts") {
				p := drawPart(t, entries)
				s.parts, s.content = append(s.parts, p), append(s.content, sample.Prose(uint64(entries), int(p.Length))...)
				entries++
			}
			want = append(want, s)
		}
		archive := write(t, codec.Method(rapid.IntRange(0, 3).Draw(t, "method")), want...)
		for name, read := range readers {
			if got, err := read(archive); err != nil || !sameSections(got, want) {
				t.Fatalf("%s: got %v, %v; want %v", name, got, err, want)
			}
		}
		if plain, err := specreader.Read(archive); err != nil || len(plain.Entries) != entries {
			t.Fatalf("the spec's reader: %v", err)
		}
	})
}

func TestIndexDecodesOnlyWantedPages(t *testing.T) {
	var sections []filled
	for i := range 5000 {
		sections = append(sections, file(fmt.Sprintf("file-%05d", i), nil))
	}
	archive := write(t, codec.LZ, sections...)
	x, err := OpenIndex(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	const path = "file-03000"
	var seen []string
	for s, err := range x.Sections(func(low, high string) bool { return low <= path && path <= high }) {
		if err != nil {
			t.Fatal(err)
		}
		seen = append(seen, s.Parts[0].Path)
	}
	if !slices.Contains(seen, path) || len(seen) > len(sections)/3 {
		t.Errorf("saw %d sections", len(seen))
	}
}

// The largest sections and the longest paths must still fit the limits of a page.
func TestWriterStaysWithinTheReadersLimits(t *testing.T) {
	var sections []filled
	for i := range 2 {
		var many filled
		for j := range MaxParts {
			many.parts = append(many.parts, file(fmt.Sprint(i, "/", j), nil).parts...)
		}
		sections = append(sections, many)
	}
	for i := range 300 {
		sections = append(sections, file(fmt.Sprintf("%s%05d", strings.Repeat("x", MaxPath-5), i), nil))
	}
	if got, err := readIndexed(write(t, codec.LZ, sections...)); err != nil || !sameSections(got, sections) {
		t.Error(err)
	}
}

func TestWriterRefusesBadParts(t *testing.T) {
	var out bytes.Buffer
	w := NewWriter(&out)
	for name, parts := range map[string][]Part{
		"none":            nil,
		"parent path":     {{Entry: Entry{Path: "../x"}}},
		"long path":       {{Entry: Entry{Path: strings.Repeat("x", MaxPath+1)}}},
		"root as a file":  {{Entry: Entry{Path: Root}}},
		"unknown type":    {{Entry: Entry{Path: "x", Type: 9}}},
		"empty target":    {{Entry: Entry{Path: "x", Type: Symlink}}},
		"huge attributes": {{Entry: Entry{Path: "x", Xattrs: []Xattr{{"a", strings.Repeat("x", MaxFields)}}}}},
		"wrong length":    {{Entry: Entry{Path: "x"}, Length: 1}},
		"overflow":        {{Entry: Entry{Path: "x"}, Offset: math.MaxInt64, Hole: 1}},
		"empty piece":     {{Entry: Entry{Path: "x"}, Rest: 1}},
	} {
		if err := w.WriteSection(parts, Body{}); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if err := w.Close(); err != nil || w.Close() == nil {
		t.Errorf("the first Close gave %v, or the second nothing", err)
	}
	if got, err := readStream(out.Bytes()); err != nil || len(got) != 0 {
		t.Errorf("got %v, %v; want an empty archive", got, err)
	}
}
