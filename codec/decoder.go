package codec

import (
	"errors"
	"fmt"

	"harc/codec/internal/bitio"
	"harc/codec/internal/bwt"
	"harc/codec/internal/fgk"
	"harc/codec/internal/lz"
	"harc/codec/internal/lz2"
	"harc/codec/internal/static"
)

// ErrCorrupt is wrapped by every error of [Decoder.Decode].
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
}

// Decode decompresses a block into buf, which may be nil and must not overlap
// the block's data. It may write to all of buf's capacity, and grows buf only
// as data really decodes, so a false size costs little.
//
// Decode is safe on any input, but blocks hold no checksum: damage can also
// give wrong bytes without an error.
func (d *Decoder) Decode(buf []byte, b Block) ([]byte, error) {
	out, rest, pad, err := d.decode(buf[:0], b)
	switch {
	case err != nil:
	case len(out) != b.Size:
		err = fmt.Errorf("it holds %d bytes, not %d", len(out), b.Size)
	case len(rest) > 0:
		err = fmt.Errorf("%d bytes are left over", len(rest))
	case pad != b.Pad:
		err = fmt.Errorf("it ends in %d padding bits, not %d", pad, b.Pad)
	default:
		return out, nil
	}
	return nil, fmt.Errorf("%w: %w", ErrCorrupt, err)
}

func (d *Decoder) decode(dst []byte, b Block) (out, rest []byte, pad int, err error) {
	switch {
	case b.Method == Store:
		return append(dst, b.Data...), nil, 0, nil
	case b.Size <= 0:
		return dst, b.Data, 0, nil
	case b.Method == LZ:
		return d.lz.Append(dst, b.Data, b.Size)
	case b.Method == Huffman:
		return d.static.Append(dst, b.Data, b.Size)
	case b.Method == LZ2:
		out, rest, err = d.lz2.Append(dst, b.Data, b.Size)
		return out, rest, 0, err
	case b.Method == BWT:
		return d.bwt.Append(dst, b.Data, b.Size)
	case b.Method == Filtered:
		out, rest, err = d.appendFiltered(dst, b.Data, b.Size)
		return out, rest, 0, err
	case b.Method == Adaptive:
		r := bitio.Reader{Src: b.Data}
		d.adaptive.Reset()
		if out, err = d.adaptive.Decode(dst, &r, b.Size); err == nil {
			rest, pad, err = r.Finish()
		}
		return out, rest, pad, err
	}
	return nil, nil, 0, fmt.Errorf("unknown %v", b.Method)
}
