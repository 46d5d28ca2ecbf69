package zipfile

import (
	"archive/zip"
	"bytes"
	"context"
	"hash/crc32"

	"github.com/klauspost/compress/flate"

	"harc/archive/internal/core/deliver"
	"harc/format"
)

// A deflated is what a worker has made of a piece.
type deflated struct {
	method uint16
	sum    uint32
}

type delivery = deliver.Delivery[deflated]

// A deflater is a worker that compresses each piece on its own.
type deflater struct {
	level int
	w     *flate.Writer
	out   bytes.Buffer
}

func (*deflater) Close() {}

func (d *deflater) Process(_ context.Context, p *delivery, content []byte) ([]byte, error) {
	if p.Type == format.Symlink {
		content = []byte(p.Target)
	}
	p.State.sum = crc32.ChecksumIEEE(content)
	// A streaming reader cannot find the end of a stored file whose size comes
	// after it. So a file of several pieces is deflated, if only at level 0.
	mayStore := p.First && p.Last()
	wantsStore := d.level == flate.NoCompression || p.Length == 0
	if mayStore && wantsStore {
		return content, nil
	}
	if err := d.deflate(content, p.Last()); err != nil {
		return nil, err
	}
	if mayStore && d.out.Len() >= len(content) {
		return content, nil
	}
	p.State.method = zip.Deflate
	return d.out.Bytes(), nil
}

// deflate compresses a piece into d.out. One that is not the last of its file leaves
// the stream open and ends on a whole byte, so that the next can simply follow it.
func (d *deflater) deflate(content []byte, last bool) error {
	if d.w == nil {
		w, err := flate.NewWriter(nil, d.level)
		if err != nil {
			return err
		}
		d.w = w
	}
	d.out.Reset()
	d.w.Reset(&d.out)
	if _, err := d.w.Write(content); err != nil {
		return err
	}
	if last {
		return d.w.Close()
	}
	return d.w.Flush()
}
