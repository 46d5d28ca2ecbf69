package zipfile

import (
	"archive/zip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipcrypt"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/format"
)

// A contentReader decodes one entry. It checks the CRC, and any MAC, before it gives out the last bytes.
type contentReader struct {
	file       *zipdir.Entry
	key        *key
	cipher     cipher
	compressed io.Reader
	toolkit    *toolkit
	decoder    io.Reader
	left       uint64
	sum        uint32
	err        error
}

// openContent keeps any error for the first Read. It needs a key only for an encrypted entry.
func openContent(f *zipdir.Entry, key *key) *contentReader {
	c := &contentReader{file: f, key: key, left: f.UncompressedSize}
	c.toolkit, _ = toolkits.Get().(*toolkit)
	c.fail(c.open())
	return c
}

func (c *contentReader) open() (err error) {
	defer driver.Guard(&err)
	var password string
	if c.key != nil {
		password = c.key.password
	}
	c.compressed, c.cipher, err = decrypt(c.file, password)
	if err != nil {
		return err
	}
	if c.left == 0 {
		return c.checkSums()
	}
	c.toolkit.in.Reset(c.compressed)
	decoder, err := decoders[methodOf(c.file)](c.toolkit, c.file)
	c.decoder = driver.Guarded(decoder)
	return err
}

func (c *contentReader) close() {
	c.toolkit.in.Reset(nil)
	if c.err == nil { // A decoder that has failed may be in any state.
		toolkits.Put(c.toolkit)
	}
}

func (c *contentReader) Read(buf []byte) (int, error) {
	if c.err != nil {
		return 0, c.err
	}
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.decoder.Read(buf[:min(uint64(len(buf)), c.left)])
	c.sum = crc32.Update(c.sum, crc32.IEEETable, buf[:n])
	c.left -= uint64(n)
	if c.left == 0 { // Once all bytes are there, only the sums decide.
		err = c.checkSums()
	}
	if err != nil {
		c.fail(err)
		return 0, c.err
	}
	return n, nil
}

func (c *contentReader) checkSums() error {
	if c.cipher.hasMAC() {
		// The MAC is checked at the end, which a decoder need not have reached.
		if _, err := io.Copy(io.Discard, c.compressed); err != nil {
			return err
		}
	}
	if c.cipher != aesWithoutCRC && c.sum != c.file.CRC32 {
		return zip.ErrChecksum
	}
	return nil
}

// fail notes what is wrong with the entry, if anything.
func (c *contentReader) fail(err error) {
	switch {
	case exceedsWindow(err):
		c.err = driver.WindowExceeds(c.toolkit.windowLimit)
	case errors.Is(err, io.EOF):
		c.err = io.ErrUnexpectedEOF
	default:
		c.err = err
	}
}

// mayBeGarbled reports whether an error from reading may be due to a wrong password that has passed the check byte.
func (c *contentReader) mayBeGarbled(err error) bool {
	_, unreadable := errors.AsType[damage.ReadError](err)
	return c.cipher == zipCrypto && c.err != nil && errors.Is(err, c.err) && !unreadable
}

// explain words an error from reading, and passes nil through.
func (c *contentReader) explain(path string, err error) error {
	isRejected := errors.Is(err, zipcrypt.ErrPassword)
	switch {
	case isRejected && c.key.proven:
		return problem.LeftOut(path, errOtherPassword)
	case isRejected:
		err = driver.ErrWrongPassword
	case c.mayBeGarbled(err) && c.key.proven:
		return &problem.FileError{Path: path, Err: fmt.Errorf("%w, or has another password: %w", format.ErrDamaged, err)}
	case c.mayBeGarbled(err):
		err = errWrongOrDamaged
	}
	return driver.Fault("zip", path, err)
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
	key     *key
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
	content := openContent(m.Entry, m.key)
	defer content.close()
	_, err := io.ReadFull(content, buf)
	if err == nil {
		err = content.err // An empty file is never read, but has a CRC too.
	}
	return buf, content.explain(m.path, err)
}

// Unmake implements load.Maker.
func (m *member) Unmake(l *load.Loader, buf []byte) { l.GiveSpare(buf) }
