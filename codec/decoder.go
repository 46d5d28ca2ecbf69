package codec

import (
	"errors"
	"fmt"

	"harc/codec/internal/bitio"
	"harc/codec/internal/bwt"
	"harc/codec/internal/fgk"
	"harc/codec/internal/lz"
	"harc/codec/internal/lz2"
	"harc/codec/internal/recompress"
	"harc/codec/internal/static"
	"harc/internal/memory"
)

// ErrCorrupt is wrapped by every error of [Decoder.Decode], except one for a lack of memory.
var ErrCorrupt = errors.New("corrupt compressed data")

// A Decoder decompresses blocks of every method. The zero value is ready. It is
// not safe for concurrent use.
type Decoder struct {
	lz       lz.Decoder
	static   static.Decoder
	adaptive fgk.Decoder
	lz2      lz2.Decoder
	bwt      bwt.Decoder
	filtered []byte // the streams of the filters

	recompress *recompress.Coder // made on first use
	plain      []byte            // the latest block of a recompressed body
}

// Decode decompresses a block into buf, which may be nil and must not overlap
// the block's data. It may write to all of buf's capacity, and grows buf only
// as data really decodes, so a false size costs little.
//
// Decode is safe on any input, but blocks hold no checksum: damage can also
// give wrong bytes without an error.
func (d *Decoder) Decode(buf []byte, b Block) (_ []byte, err error) {
	defer memory.Recover(&err)
	out, err := d.decodeWhole(buf[:0], b)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	return out, nil
}

// decodeWhole also checks that the block is what it says.
func (d *Decoder) decodeWhole(dst []byte, b Block) ([]byte, error) {
	out, rest, pad, err := d.decode(dst, b)
	switch {
	case err != nil:
		return nil, err
	case len(out) != b.Size:
		return nil, fmt.Errorf("it holds %d bytes, not %d", len(out), b.Size)
	case len(rest) > 0:
		return nil, fmt.Errorf("%d bytes are left over", len(rest))
	case pad != b.Pad:
		return nil, fmt.Errorf("it ends in %d padding bits, not %d", pad, b.Pad)
	}
	return out, nil
}

func (d *Decoder) decode(dst []byte, b Block) (out, rest []byte, pad int, err error) {
	switch {
	case b.Size <= 0 && b.Method != Store:
		// Empty content has no coded form, so any data is left over.
		return dst, b.Data, 0, nil
	case !b.Method.known():
		return nil, nil, 0, fmt.Errorf("unknown %v", b.Method)
	}
	return methods[b.Method].decode(d, dst, b.Data, b.Size)
}

func (d *Decoder) decodeLZ(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	return d.lz.Append(dst, src, size)
}

func (d *Decoder) decodeHuffman(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	return d.static.Append(dst, src, size)
}

func (d *Decoder) decodeAdaptive(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	r := bitio.Reader{Src: src}
	d.adaptive.Reset()
	out, err = d.adaptive.Decode(dst, &r, size)
	if err != nil {
		return nil, nil, 0, err
	}
	rest, pad, err = r.Finish()
	return out, rest, pad, err
}

func (*Decoder) decodeStored(dst, src []byte, _ int) (out, rest []byte, pad int, err error) {
	return append(dst, src...), nil, 0, nil
}

func (d *Decoder) decodeLZ2(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	out, rest, err = d.lz2.Append(dst, src, size)
	return out, rest, 0, err
}

func (d *Decoder) decodeBWT(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	return d.bwt.Append(dst, src, size)
}

func (d *Decoder) decodeFiltered(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	out, rest, err = d.appendFiltered(dst, src, size)
	return out, rest, 0, err
}
