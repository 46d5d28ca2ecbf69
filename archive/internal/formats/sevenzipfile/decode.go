package sevenzipfile

import (
	"context"
	"errors"
	"hash/crc32"
	"io"

	"github.com/bodgit/sevenzip"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

var (
	errChecksum    = errors.New("its checksum does not match")
	errBlockCRC    = errors.New("the checksum of its block does not match")
	errUndecodable = errors.New("its block cannot be decoded")
)

// A decoder opens the blocks of an archive, on any goroutine.
type decoder struct {
	file     io.ReaderAt
	password string
}

// A blockReader gives the content of a block. It never ends early without an error.
type blockReader struct {
	frame   *frame
	decoded io.Reader
	closer  io.Closer
	left    int64
	want    checksum
	crc     uint32
}

// open is for a block that is readable.
func (d decoder) open(ctx context.Context, b *block) (*blockReader, error) {
	properties, window, err := b.fit()
	if err != nil {
		return nil, err
	}
	if err := memory.ClaimWindow(window); err != nil {
		return nil, err
	}
	if err := d.checkPacks(ctx, b); err != nil {
		return nil, err
	}
	r := &blockReader{frame: newFrame(ctx, d.file, b, properties), left: b.size(), want: b.crc}
	content, err := openFrame(r.frame, d.password)
	if err != nil {
		return nil, r.explain(err)
	}
	r.decoded = byteio.Cancellable(ctx, driver.ClaimAsRead(driver.Guarded(content)))
	r.closer = content
	return r, nil
}

func openFrame(f *frame, password string) (_ io.ReadCloser, err error) {
	defer driver.Guard(&err)
	registerMethods()
	archive, err := sevenzip.NewReaderWithPassword(f, f.size(), password)
	if err != nil {
		return nil, err
	}
	return archive.File[0].Open()
}

// checkPacks reads the stored bytes an extra time if they have a checksum. Few writers give them one.
func (d decoder) checkPacks(ctx context.Context, b *block) error {
	for _, p := range b.packs {
		if !p.crc.known {
			continue
		}
		sum := crc32.NewIEEE()
		if _, err := io.Copy(sum, byteio.Cancellable(ctx, io.NewSectionReader(d.file, p.offset, p.size))); err != nil {
			return err
		}
		if !p.crc.allows(sum.Sum32()) {
			return errBlockCRC
		}
	}
	return nil
}

func (r *blockReader) Read(buf []byte) (int, error) {
	if r.left == 0 {
		return 0, io.EOF
	}
	n, err := r.decoded.Read(buf)
	r.left -= int64(n)
	if r.want.known {
		r.crc = crc32.Update(r.crc, crc32.IEEETable, buf[:n])
	}
	switch {
	case r.left > 0 && err != nil:
		return n, r.explain(err)
	case r.left == 0 && !r.want.allows(r.crc):
		return 0, errBlockCRC
	}
	return n, nil
}

// explain tells damage from other failures. What a library says of damage means nothing to a user.
func (r *blockReader) explain(err error) error {
	if failure := r.frame.failure.Load(); failure != nil {
		return *failure
	}
	if isDamage(err) {
		return errUndecodable
	}
	if wrapped, ok := errors.AsType[*sevenzip.ReadError](err); ok {
		return wrapped.Err
	}
	return err
}

func (r *blockReader) close() {
	_ = r.closer.Close() // only read
}
