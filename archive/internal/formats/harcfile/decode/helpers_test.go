package decode

import (
	"bytes"
	"testing"

	"harc/archive/internal/core/entrytest"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
)

// A part is a format.Part with its content.
type part struct {
	format.Part
	content string
}

// stretch returns a part of a file, with offset bytes before it and rest bytes after it.
func stretch(path string, offset int64, content string, rest int64) part {
	e := format.Entry{Path: path, Mode: 0o644, ModTime: entrytest.Time}
	return part{format.Part{Entry: e, Offset: offset, Length: int64(len(content)), Rest: rest}, content}
}

func file(path, content string) part { return stretch(path, 0, content, 0) }

func copyOf(original, path string) part {
	p := file(path, "")
	p.Type = format.Copy
	p.Target = original
	p.Mode = 0o600
	return p
}

func (p part) copied() part {
	p.Copied = true
	return p
}

// build returns an archive with a section for each list of parts.
func build(t *testing.T, method codec.Method, sections ...[]part) []byte {
	t.Helper()
	encoder, err := codec.NewEncoder(method, 1)
	check.Must(t, err)
	var out bytes.Buffer
	w := format.NewWriter(&out)
	for _, section := range sections {
		var parts []format.Part
		var content []byte
		for _, p := range section {
			parts = append(parts, p.Part)
			content = append(content, p.content...)
		}
		body, err := format.NewBody(t.Context(), encoder, nil, content)
		check.Must(t, err)
		check.Must(t, w.WriteSection(parts, body))
	}
	check.Must(t, w.Close())
	return out.Bytes()
}

// separately gives each part a section of its own.
func separately(parts ...part) (sections [][]part) {
	for _, p := range parts {
		sections = append(sections, []part{p})
	}
	return sections
}

func indexed(t *testing.T, archive []byte) *Archive {
	t.Helper()
	a, err := Indexed(bytes.NewReader(archive))
	check.Must(t, err)
	return a
}

func streamed(archive []byte) *Archive {
	return Streamed(format.NewReader(bytes.NewReader(archive)), 0, entrytest.Spill)
}

func bothWays(t *testing.T, archive []byte, test func(*testing.T, *Archive)) {
	t.Run("indexed", func(t *testing.T) { test(t, indexed(t, archive)) })
	t.Run("streamed", func(t *testing.T) { test(t, streamed(archive)) })
}

func scan(t *testing.T, a *Archive) *entrytest.Recorder {
	t.Helper()
	got := new(entrytest.Recorder)
	check.Must(t, a.Scan(t.Context(), got.Consumer()))
	return got
}

// only is an entry.Interest in one path.
type only string

func (o only) Between(low, high string) bool { return low <= string(o) && string(o) <= high }
func (o only) In(e *format.Entry) bool       { return e.Path == string(o) }

// A countingFile counts how often it is read.
type countingFile struct {
	*bytes.Reader
	reads int
}

func (f *countingFile) ReadAt(buf []byte, offset int64) (int, error) {
	f.reads++
	return f.Reader.ReadAt(buf, offset)
}
