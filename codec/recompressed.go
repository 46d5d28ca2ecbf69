package codec

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"

	"harc/codec/internal/lz2"
	"harc/codec/internal/recompress"
	"harc/internal/hugepage"
)

// A body of the method Recompressed is the plain bytes, as blocks of other methods, and then the recipe.
// Each block is its size, its coding, the length of its data, and the data. A size of 0 ends them.

// A recompressor makes such bodies.
type recompressor struct {
	inner   *best
	coder   recompress.Coder
	checker Decoder

	body, recipe []byte
	plain        []byte // not yet in a block; in the end, room for the check
	emitted      int    // plain bytes in all
	meter        *meter
	latest       need
}

// compress reports false if src holds no stream, or if the result does not decode to src.
func (r *recompressor) compress(ctx context.Context, src []byte, progress *meter) (body []byte, ok bool) {
	r.body = hugepage.Reserve(r.body, Capacity(len(src)))
	r.plain = r.plain[:0]
	r.emitted = 0
	r.meter = progress
	r.coder.OnPicture = r.meter.onPicture
	r.recipe = hugepage.Reserve(r.recipe, len(src))
	r.recipe, ok = r.coder.Split(ctx, r.recipe, src, func(plain []byte, done int) { r.add(ctx, plain, done, len(src)-done) })
	if !ok {
		return nil, false
	}
	r.flush(ctx, 0)
	r.body = append(append(r.body, 0), r.recipe...)

	r.checker.recompress = &r.coder
	check, err := r.checker.appendRecompressed(ctx, hugepage.Reserve(r.plain, Capacity(len(src))), r.body, len(src))
	if err == nil {
		r.plain = check
	}
	return r.body, err == nil && bytes.Equal(check, src)
}

// add takes plain bytes that lie between so many bytes of content.
func (r *recompressor) add(ctx context.Context, plain []byte, done, toCome int) {
	blockSize := blockSizeFor(done+toCome, r.emitted-done+max(len(plain)-toCome, 0))
	r.emitted += len(plain)
	for len(plain) > 0 {
		if len(r.plain) >= blockSize {
			r.flush(ctx, toCome)
		}
		n := min(len(plain), blockSize-len(r.plain))
		r.plain = append(hugepage.Grow(r.plain, n, blockSize), plain[:n]...)
		plain = plain[n:]
	}
}

// flush makes a block of the plain bytes so far.
func (r *recompressor) flush(ctx context.Context, toCome int) {
	if len(r.plain) == 0 {
		return
	}
	block := r.inner.compress(ctx, r.plain, r.meter.share(toCome), r.meter.advance)
	if len(block.Data) >= len(r.plain) {
		block = Block{Method: Store, Data: r.plain}
	}
	r.body = binary.AppendUvarint(r.body, uint64(len(r.plain)))
	r.body = append(r.body, byte(block.Method)<<padBits|byte(block.Pad))
	r.body = binary.AppendUvarint(r.body, uint64(len(block.Data)))
	r.body = append(r.body, block.Data...)
	r.plain = r.plain[:0]
}

const padBits = 3

// A meter deals out the progress for one input among the kinds of work on it.
type meter struct {
	onProgress func(bytes int)
	left       int
	toCheck    int // set aside for decoding the pictures again
}

func (m *meter) advance(bytes int) {
	bytes = min(bytes, m.left)
	m.left -= bytes
	if m.onProgress != nil {
		m.onProgress(bytes)
	}
}

// onPicture relies on a JPEG taking about two thirds of a byte for each coefficient
// that is not 0. Each is coded once and decoded once.
func (m *meter) onPicture(coefficients int) {
	m.advance(coefficients / 3)
	m.toCheck += coefficients / 3
}

// share returns the progress that a block of plain bytes may report, if so much of the content is still to come.
func (m *meter) share(toCome int) int { return max(m.left-toCome-m.toCheck, 0) }

var errBlocks = errors.New("the blocks of plain bytes are malformed")

// cutBlock returns a block of the size 0 at the end of the blocks.
func cutBlock(src []byte) (b Block, rest []byte, err error) {
	size, n := binary.Uvarint(src)
	if n <= 0 || size > lz2.MaxInput {
		return Block{}, nil, errBlocks
	}
	src = src[n:]
	if size == 0 {
		return Block{}, src, nil
	}
	if len(src) == 0 {
		return Block{}, nil, errBlocks
	}
	b = Block{Size: int(size), Method: Method(src[0] >> padBits), Pad: int(src[0] & (1<<padBits - 1))}
	length, n := binary.Uvarint(src[1:])
	if n <= 0 || length > uint64(len(src)-1-n) || b.Method >= Recompressed {
		return Block{}, nil, errBlocks
	}
	src = src[1+n:]
	b.Data = src[:length]
	return b, src[length:], nil
}

// A blockDecoder is a Decoder. Going through this keeps the table of methods from referring to itself.
type blockDecoder interface {
	decodeWhole(dst []byte, b Block) ([]byte, error)
}

func (d *Decoder) decodeRecompressed(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	if d.recompress == nil {
		d.recompress = new(recompress.Coder)
	}
	out, err = d.appendRecompressed(context.Background(), dst, src, size)
	return out, nil, 0, err
}

func (d *Decoder) appendRecompressed(ctx context.Context, dst, src []byte, size int) ([]byte, error) {
	var blocks []Block
	for {
		block, rest, err := cutBlock(src)
		if err != nil {
			return nil, err
		}
		src = rest
		if block.Size == 0 {
			break
		}
		blocks = append(blocks, block)
	}
	more := func() (_ []byte, err error) {
		if len(blocks) == 0 {
			return nil, errBlocks
		}
		d.plain, err = blockDecoder(d).decodeWhole(d.plain[:0], blocks[0])
		blocks = blocks[1:]
		return d.plain, err
	}
	dst, err := d.recompress.Join(ctx, dst, src, size, more)
	if err == nil && len(blocks) > 0 {
		return nil, errBlocks
	}
	return dst, err
}
