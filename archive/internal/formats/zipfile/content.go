package zipfile

import (
	"archive/zip"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"harc/archive/internal/core/load"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
)

// A contentReader decodes one entry. It checks the CRC before it gives out the last bytes.
type contentReader struct {
	file    *zipdir.Entry
	toolkit *toolkit
	decoder io.Reader
	left    uint64
	sum     uint32
	err     error
}

// openContent keeps any error for the first Read.
func openContent(f *zipdir.Entry) *contentReader {
	c := &contentReader{file: f, left: f.UncompressedSize}
	c.toolkit, _ = toolkits.Get().(*toolkit)
	raw, err := f.OpenRaw()
	switch {
	case err != nil:
		c.err = err
	case c.left > 0:
		c.toolkit.in.Reset(raw)
		c.decoder, c.err = decoders[f.Method](c.toolkit, f)
	}
	return c
}

func (c *contentReader) close() {
	c.toolkit.in.Reset(nil)
	if c.err == nil { // A decoder that has failed may be in any state.
		toolkits.Put(c.toolkit)
	}
}

func (c *contentReader) Read(buf []byte) (int, error) {
	if c.err != nil {
		return 0, c.verdict()
	}
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.decoder.Read(buf[:min(uint64(len(buf)), c.left)])
	c.sum = crc32.Update(c.sum, crc32.IEEETable, buf[:n])
	c.left -= uint64(n)
	if c.left > 0 { // Once all bytes are there, only the CRC decides.
		c.err = err
	}
	if err := c.verdict(); err != nil {
		return 0, err
	}
	return n, nil
}

// verdict returns what is wrong with the entry, as far as it has been read.
func (c *contentReader) verdict() error {
	switch {
	case exceedsWindow(c.err):
		return driver.WindowExceeds(c.toolkit.windowLimit)
	case errors.Is(c.err, io.EOF):
		return io.ErrUnexpectedEOF
	case c.err == nil && c.left == 0 && c.sum != c.file.CRC32:
		c.err = zip.ErrChecksum
	}
	return c.err
}

func exceedsWindow(err error) bool {
	return errors.Is(err, xz.ErrMemlimit) ||
		errors.Is(err, zstd.ErrWindowSizeExceeded) ||
		errors.Is(err, zstd.ErrDecoderSizeExceeded)
}

// A member is the Content of a file that is decoded whole.
type member struct {
	*zipdir.Entry
	path    string
	decoded load.Shared[[]byte]
}

// Load implements load.Content.
func (m *member) Load(l *load.Loader, _ []byte, at int64, length int) ([]byte, error) {
	content, err := m.decoded.Use(l, m)
	if err != nil {
		return nil, err
	}
	return content[at:][:length], nil
}

// Make implements load.Maker.
func (m *member) Make(l *load.Loader) ([]byte, error) {
	size := int(m.UncompressedSize)
	buf := l.TakeSpare(size)[:size]
	content := openContent(m.Entry)
	defer content.close()
	_, err := io.ReadFull(content, buf)
	if err == nil {
		err = content.verdict() // An empty file is never read, but has a CRC too.
	}
	return buf, driver.Fault("zip", m.path, err)
}

// Unmake implements load.Maker.
func (m *member) Unmake(l *load.Loader, buf []byte) { l.GiveSpare(buf) }
