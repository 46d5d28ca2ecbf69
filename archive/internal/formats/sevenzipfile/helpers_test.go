package sevenzipfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"unicode/utf16"

	"go.uber.org/goleak"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tool"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// sevenZip returns what 7zz makes of some files.
func sevenZip(t *testing.T, files filetree.Files, flags ...string) []byte {
	t.Helper()
	archive := filepath.Join(t.TempDir(), "a.7z")
	tool.Run(t, files.Build(t), "7zz", slices.Concat([]string{"a", "-snl"}, flags, []string{archive, "."})...)
	return filetree.ReadFile(t, archive)
}

// A testItem is an item for build.
type testItem struct {
	name, content string
	units         []uint16 // in place of name
	attributes    uint32
	anti, folder  bool
}

// A testBlock is a block of one coder for build. By default, it is stored.
type testBlock struct {
	items          []testItem
	id, properties string
	coded          string
	size           int64 // in place of the true one
	// The checksums to write, in place of those of the items.
	blockCRC, packCRC bool
}

func files(namesAndContents ...string) (b testBlock) {
	for pair := range slices.Chunk(namesAndContents, 2) {
		b.items = append(b.items, testItem{name: pair[0], content: pair[1]})
	}
	return b
}

func symlink(name, target string) testItem {
	return testItem{name: name, content: target, attributes: 0o120777<<16 | attributeUnix}
}

// build writes a 7z with a plain header. The empty items come first.
func build(empty []testItem, blocks ...testBlock) []byte {
	var packed, packSizes, folders, sizes, counts, memberSizes []byte
	var packCRCs, blockCRCs, memberCRCs []*string
	items := slices.Clone(empty)
	for _, b := range blocks {
		var content string
		for i, it := range b.items {
			content += it.content
			if i < len(b.items)-1 {
				memberSizes = appendNumber(memberSizes, int64(len(it.content)))
			}
			if !b.blockCRC || len(b.items) > 1 {
				memberCRCs = append(memberCRCs, onlyIf(!b.blockCRC && !b.packCRC, it.content))
			}
		}
		coded := cmp.Or(b.coded, content)
		packed = append(packed, coded...)
		packSizes = appendNumber(packSizes, int64(len(coded)))
		packCRCs = append(packCRCs, onlyIf(b.packCRC, coded))
		blockCRCs = append(blockCRCs, onlyIf(b.blockCRC, content))
		only := &coder{id: cmp.Or(b.id, "\x00"), inputs: make([]input, 1)}
		folders = appendCoder(append(folders, 1), only, []byte(b.properties))
		sizes = appendNumber(sizes, cmp.Or(b.size, int64(len(content))))
		counts = appendNumber(counts, int64(len(b.items)))
		items = append(items, b.items...)
	}
	count := appendNumber(nil, int64(len(blocks)))
	return withHeader(packed, slices.Concat(
		[]byte{tagHeader, tagMainStreams, tagPackInfo, 0}, count, []byte{tagSize}, packSizes, crcField(packCRCs),
		[]byte{tagEnd, tagUnpackInfo, tagFolder}, count, []byte{0}, folders, []byte{tagUnpackSize}, sizes, crcField(blockCRCs),
		[]byte{tagEnd, tagSubstreams, tagSubstreamCount}, counts, []byte{tagSize}, memberSizes, crcField(memberCRCs),
		[]byte{tagEnd, tagEnd, tagFiles}, itemFields(items, len(empty)), []byte{tagEnd, tagEnd},
	))
}

func withHeader(packed, header []byte) []byte {
	return slices.Concat(newSignature(int64(len(packed)), header), packed, header)
}

func onlyIf(wanted bool, data string) *string {
	if !wanted {
		return nil
	}
	return &data
}

func bitsOf(n int, isSet func(i int) bool) []byte {
	flags := make([]byte, (n+7)/8)
	for i := range n {
		if isSet(i) {
			flags[i/8] |= 0x80 >> (i % 8)
		}
	}
	return flags
}

func crcField(covered []*string) []byte {
	field := append([]byte{tagCRC, 0}, bitsOf(len(covered), func(i int) bool { return covered[i] != nil })...)
	for _, data := range covered {
		if data != nil {
			field = binary.LittleEndian.AppendUint32(field, crc32.ChecksumIEEE([]byte(*data)))
		}
	}
	return field
}

func itemFields(items []testItem, empty int) []byte {
	names, attributes := []byte{0}, []byte{1, 0}
	for _, it := range items {
		for _, unit := range slices.Concat(it.units, utf16.Encode([]rune(it.name+"\x00"))) {
			names = binary.LittleEndian.AppendUint16(names, unit)
		}
		attributes = binary.LittleEndian.AppendUint32(attributes, it.attributes)
	}
	fields := appendNumber(nil, int64(len(items)))
	add := func(tag byte, data []byte) {
		fields = append(appendNumber(append(fields, tag), int64(len(data))), data...)
	}
	add(tagEmptyStream, bitsOf(len(items), func(i int) bool { return i < empty }))
	add(tagEmptyFile, bitsOf(empty, func(i int) bool { return !items[i].folder }))
	add(tagAnti, bitsOf(empty, func(i int) bool { return items[i].anti }))
	add(tagName, names)
	add(tagAttributes, attributes)
	return fields
}

func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // It never fails.
	return string(data)
}

func password(text string) driver.ReadOptions {
	return driver.ReadOptions{Password: driver.NewPassword(func() (string, error) { return text, nil }, new(spill.File))}
}

func tryOpen(t *testing.T, data []byte, opts driver.ReadOptions) (entry.Archive, error) {
	return Open(t.Context(), storage.NewInput(bytes.NewReader(data)), opts)
}

func open(t *testing.T, data []byte, opts driver.ReadOptions) entry.Archive {
	t.Helper()
	a, err := tryOpen(t, data, opts)
	check.Must(t, err)
	return a
}

// A result is what a scan past damage has found.
type result struct {
	entrytest.Recorder
	faults []error
}

// scan takes the entries with those paths, or all. It passes over pieces without content.
func scan(t *testing.T, a entry.Archive, noContent bool, paths ...string) (*result, error) {
	got := new(result)
	to := got.Consumer()
	to.NoContent = noContent
	to.Faults = new(damage.Log)
	to.Selects = func(e *format.Entry) bool { return paths == nil || slices.Contains(paths, e.Path) }
	to.Accept = func(first *entry.Piece) (bool, error) {
		if first.Err != nil {
			got.Warnings = append(got.Warnings, first.Err)
		}
		return first.Err == nil && to.Selects(&first.Entry), nil
	}
	record := to.Take
	to.Take = func(p *entry.Piece) error {
		if p.Err != nil {
			return nil //nolint:nilerr // The log has it.
		}
		return record(p)
	}
	err := a.Scan(t.Context(), to)
	got.faults = to.Faults.Tell(func(error) {})
	return got, err
}

func read(t *testing.T, data []byte, opts driver.ReadOptions) *result {
	t.Helper()
	got, err := scan(t, open(t, data, opts), opts.Listing)
	check.Must(t, err)
	return got
}

// A meter counts the bytes that are read of an archive, and fails with err if that is set.
type meter struct {
	*bytes.Reader
	read atomic.Int64
	err  error
}

func (m *meter) ReadAt(buf []byte, offset int64) (int, error) {
	if m.err != nil {
		return 0, m.err
	}
	n, err := m.Reader.ReadAt(buf, offset)
	m.read.Add(int64(n))
	return n, err
}

func openMetered(t *testing.T, data []byte, opts driver.ReadOptions) (entry.Archive, *meter) {
	t.Helper()
	m := &meter{Reader: bytes.NewReader(data)}
	a, err := Open(t.Context(), storage.NewInput(m), opts)
	check.Must(t, err)
	m.read.Store(0)
	return a, m
}
