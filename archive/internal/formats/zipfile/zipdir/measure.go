package zipdir

import (
	"bufio"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

const (
	flagEncrypted  = 1 << 0
	flagDescriptor = 1 << 3

	methodStore   = 0
	methodDeflate = 8
)

func (e *Entry) isPlain(method uint16) bool { return e.Method == method && e.Flags&flagEncrypted == 0 }

func (e *Entry) descriptor() descriptor {
	return descriptor{e.CRC32, e.CompressedSize, e.UncompressedSize}
}

func (e *Entry) setDescriptor(d descriptor) {
	e.CRC32 = d.crc
	e.CompressedSize = d.compressedSize
	e.UncompressedSize = d.uncompressedSize
}

// A meter decodes content to learn about it, where the headers leave doubt. It knows the two common methods.
type meter struct {
	file *file
	// allowance is how many more bytes it reads, so that entries which overlap cannot keep it busy.
	allowance int64
}

func newMeter(f *file) *meter { return &meter{file: f, allowance: 8 * f.Size()} }

var errUnmeasured = errors.New("the content cannot be measured")

// measure describes the content of an entry whose bytes are at start, and no more than limit.
// After an error, the compressed size says how far it got.
func (m *meter) measure(e *Entry, start, limit int64) (descriptor, error) {
	if m.allowance <= 0 || !e.isPlain(methodStore) && !e.isPlain(methodDeflate) {
		return descriptor{}, errUnmeasured
	}
	section := io.NewSectionReader(m.file, start, limit)
	raw := bufio.NewReader(section) // From one of these, flate takes no byte too many.
	var content io.Reader = raw
	if e.Method == methodDeflate {
		content = flate.NewReader(raw)
	}
	sum := crc32.NewIEEE()
	size, err := io.Copy(sum, content)
	read, _ := section.Seek(0, io.SeekCurrent) // It cannot fail.
	m.allowance -= read
	return descriptor{sum.Sum32(), uint64(read) - uint64(raw.Buffered()), uint64(size)}, err
}

// confirms reports whether the bytes at start are known to be just what the entry says.
func (m *meter) confirms(e *Entry, start int64) bool {
	found, err := m.measure(e, start, asOffset(e.CompressedSize))
	return err == nil && found == e.descriptor()
}
