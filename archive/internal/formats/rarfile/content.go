package rarfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
)

var errChecksum = errors.New("its content fails its checksum")

// A contentReader gives the content of one file. It checks the sums before it gives out the last bytes.
type contentReader struct {
	file     *file
	source   io.Reader
	close    func()
	left     int64
	verifier verifier
	err      error
}

func newContentReader(f *file, source io.Reader, closeSource func()) *contentReader {
	c := &contentReader{file: f, source: source, close: closeSource, left: f.size}
	c.verifier = newVerifier(f.parts[len(f.parts)-1].sums)
	switch {
	case f.lost != nil:
		c.err = f.lost
	case f.size == unknownSize:
		c.left = maxSize
	case f.size == 0:
		c.err = c.verdict()
	}
	return c
}

// openAlone returns the content of a file that needs no other to be decoded before it.
func (d *directory) openAlone(ctx context.Context, f *file) *contentReader {
	if f.block == nil || f.size == 0 {
		packed, plain := d.volumes.openPacked(ctx, f)
		return newContentReader(f, plain, packed.close)
	}
	decoder := &decoder{ctx: ctx, volumes: &d.volumes, block: &block{files: []*file{f}}}
	decoder.begin()
	return newContentReader(f, decoder, decoder.close)
}

func (c *contentReader) Read(buf []byte) (int, error) {
	if c.err != nil {
		return 0, c.err
	}
	n, err := c.source.Read(buf[:min(int64(len(buf)), c.left)])
	c.verifier.add(buf[:n])
	c.left -= int64(n)
	ended := errors.Is(err, io.EOF)
	switch {
	case c.left == 0, ended && c.file.size == unknownSize:
		c.err = c.verdict()
	case ended:
		c.err = errShort
	default:
		c.err = err
	}
	if c.err != nil && !errors.Is(c.err, io.EOF) {
		return 0, c.err
	}
	return n, nil
}

// verdict returns io.EOF if the content was right.
func (c *contentReader) verdict() error {
	if c.verifier.matches(c.file) {
		return io.EOF
	}
	return errChecksum
}

// explain is driver.Fault that leaves a fault as it is if that has been worded before.
func explain(path string, err error) error {
	switch {
	case !errors.Is(err, format.ErrDamaged) && !errors.Is(err, format.ErrTruncated):
		return driver.Fault(formatName, path, err)
	case path == "":
		return err
	}
	return &problem.FileError{Path: path, Err: err}
}

// explain words a failure to read the file's content. Each file can have a password of its own, and RAR 3 cannot tell.
func (f *file) explain(path string, err error) error {
	err = explain(path, err)
	if f.lock != nil && f.lock.check == nil && damage.IsFault(err) && !errors.Is(err, format.ErrTruncated) {
		return fmt.Errorf("%w; or it has another password", err)
	}
	return err
}

// A member is the Content of a file that a worker decodes whole.
type member struct {
	*directory
	ctx     context.Context
	file    *file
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
	size := int(m.file.size)
	buf := l.TakeSpare(size)[:size]
	content := m.openAlone(m.ctx, m.file)
	defer content.close()
	_, err := io.ReadFull(content, buf)
	if err == nil && !errors.Is(content.err, io.EOF) {
		err = content.err // An empty file is never read, but has a checksum too.
	}
	return buf, m.file.explain(m.path, err)
}

// Unmake implements load.Maker.
func (m *member) Unmake(l *load.Loader, buf []byte) { l.GiveSpare(buf) }
