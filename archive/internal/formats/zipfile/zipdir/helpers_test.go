package zipdir

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"harc/internal/testkit/check"
)

// A style is one of the ways in which writers tell the sizes of an entry.
type style struct {
	name     string
	method   uint16
	width    int // of each size in the descriptor, or 0 if the header has them
	unsigned bool
}

var styles = []style{
	{name: "stored"}, {name: "deflated", method: methodDeflate},
	{name: "stored, signed", width: 4}, {name: "deflated, signed", method: methodDeflate, width: 4},
	{name: "stored, unsigned", width: 4, unsigned: true},
	{name: "deflated, unsigned", method: methodDeflate, width: 4, unsigned: true},
	{name: "stored, signed, wide", width: 8}, {name: "stored, unsigned, wide", width: 8, unsigned: true},
}

type member struct{ name, content string }

// A sample is a zip, and where its pieces are.
type sample struct {
	data      []byte
	starts    []int // of each entry, and then of the directory
	endRecord int
}

// deflater stores the bytes in blocks, so that they stay recognizable. It is shared, since a writer is costly to make.
var deflater, _ = flate.NewWriter(nil, flate.NoCompression)

func (s style) coded(t testing.TB, content string) []byte {
	t.Helper()
	if s.method == methodStore {
		return []byte(content)
	}
	var out bytes.Buffer
	deflater.Reset(&out)
	_, err := io.WriteString(deflater, content)
	check.Must(t, err)
	check.Must(t, deflater.Close())
	return out.Bytes()
}

func numbers(width int, values ...int) (out []byte) {
	for _, v := range values {
		out = append(out, le.AppendUint64(nil, uint64(v))[:width]...)
	}
	return out
}

func (s style) build(t testing.TB, members ...member) (z sample) {
	t.Helper()
	var directory []byte
	for _, m := range members {
		coded := s.coded(t, m.content)
		crc := le.AppendUint32(nil, crc32.ChecksumIEEE([]byte(m.content)))
		sums := slices.Concat(crc, numbers(4, len(coded), len(m.content)))
		flags, before, after := 0, sums, []byte(nil)
		if s.width > 0 {
			flags, before = flagDescriptor, make([]byte, len(sums))
			after = slices.Concat(crc, numbers(s.width, len(coded), len(m.content)))
		}
		if s.width > 0 && !s.unsigned {
			after = slices.Concat([]byte(descriptorSignature), after)
		}
		fields := numbers(2, 20, flags, int(s.method), 0, 0)
		z.starts = append(z.starts, len(z.data))
		directory = slices.Concat(directory, []byte(centralSignature), []byte{20, systemUnix}, fields, sums,
			numbers(2, len(m.name), 0, 0, 0, 0, 0, 0o100750), numbers(4, len(z.data)), []byte(m.name))
		header := slices.Concat([]byte(LocalSignature), fields, before, numbers(2, len(m.name), 0))
		z.data = slices.Concat(z.data, header, []byte(m.name), coded, after)
	}
	z.starts = append(z.starts, len(z.data))
	z.endRecord = len(z.data) + len(directory)
	z.data = slices.Concat(z.data, directory, []byte(EndSignature),
		numbers(2, 0, 0, len(members), len(members)), numbers(4, len(directory), len(z.data)), numbers(2, 0))
	return z
}

// patched returns a copy with other bytes at an offset.
func patched(data []byte, offset int, with ...byte) []byte {
	data = slices.Clone(data)
	copy(data[offset:], with)
	return data
}

// intact returns the entries whose content is what they say.
func intact(d *Directory) (members []member) {
	for _, e := range d.Entries {
		raw, err := e.OpenRaw()
		if err != nil {
			continue
		}
		var r io.Reader = raw
		if e.Method == zip.Deflate {
			r = flate.NewReader(raw)
		}
		content, _ := io.ReadAll(io.LimitReader(r, asOffset(e.UncompressedSize))) // The CRC decides.
		if uint64(len(content)) == e.UncompressedSize && crc32.ChecksumIEEE(content) == e.CRC32 {
			members = append(members, member{e.Name, string(content)})
		}
	}
	return members
}
