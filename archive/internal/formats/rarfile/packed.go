package rarfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
)

// A packedReader joins the parts of a file as they are stored, and checks each that has checksums of its own.
type packedReader struct {
	ctx     context.Context
	volumes *volumes
	file    *file
	ahead   []part // The first of them is open if volume is.
	err     error

	volume   storage.Blob
	name     string
	done     int64 // of the open part
	verifier verifier
}

func (r *packedReader) Read(buf []byte) (n int, err error) {
	for n == 0 && r.err == nil && len(buf) > 0 {
		switch {
		case r.ctx.Err() != nil:
			r.err = r.ctx.Err()
		case len(r.ahead) == 0:
			return 0, io.EOF
		case r.volume == nil:
			r.err = r.openPart()
		case r.done == r.ahead[0].size:
			r.err = r.closePart()
		default:
			n, r.err = r.readPart(buf)
		}
	}
	return n, r.err
}

func (r *packedReader) openPart() (err error) {
	r.done = 0
	r.verifier = verifier{}
	if isLast := len(r.ahead) == 1; !isLast {
		r.verifier = newVerifier(r.ahead[0].sums)
	}
	r.volume, r.name, err = r.volumes.open(r.ahead[0].volume)
	return err
}

func (r *packedReader) readPart(buf []byte) (int, error) {
	part := &r.ahead[0]
	buf = buf[:min(int64(len(buf)), part.size-r.done)]
	n, err := damage.MarkReaderAt(r.volume).ReadAt(buf, part.offset+r.done)
	r.done += int64(n)
	r.verifier.add(buf[:n])
	switch {
	case n == len(buf):
		return n, nil
	case errors.Is(err, io.EOF):
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

func (r *packedReader) closePart() error {
	r.close()
	r.ahead = r.ahead[1:]
	switch {
	case r.verifier.matches(r.file):
		return nil
	case r.name == "":
		return errors.New("its part in the first volume fails its checksum")
	}
	return fmt.Errorf("its part in %s fails its checksum", r.name)
}

func (r *packedReader) close() {
	if r.volume != nil {
		r.volume.Close()
		r.volume = nil
	}
}

// openPacked returns a file's packed data, and the same after decryption.
func (v *volumes) openPacked(ctx context.Context, f *file) (*packedReader, io.Reader) {
	packed := &packedReader{ctx: ctx, volumes: v, file: f, ahead: f.parts, err: f.lost}
	if f.lock == nil {
		return packed, packed
	}
	return packed, f.key().decrypt(packed, f.lock)
}
