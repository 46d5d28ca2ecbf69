package codec

import (
	"context"
	"fmt"

	"harc/codec/internal/bitio"
	"harc/codec/internal/fgk"
	"harc/codec/internal/lz"
	"harc/codec/internal/static"
)

// An Encoder compresses with one method and level. It is not safe for concurrent use.
type Encoder struct {
	// OnProgress, if not nil, may be told of each further stretch of input that is
	// done, where compressing is slow. The calls add up to the input's size or less.
	OnProgress func(bytes int)

	method Method
	// compress appends src's coded form, and returns its padding. It is nil for Store.
	compress func(ctx context.Context, dst, src []byte) ([]byte, int)
}

// NewEncoder returns an Encoder. The level matters only to [LZ], and 0 means [DefaultLevel].
func NewEncoder(method Method, level int) (*Encoder, error) {
	if level == 0 {
		level = DefaultLevel
	}
	if level < MinLevel || level > MaxLevel {
		return nil, fmt.Errorf("level %d is not between %d and %d", level, MinLevel, MaxLevel)
	}
	e := &Encoder{method: method}
	switch method {
	case LZ:
		matcher := lz.NewEncoder(level)
		e.compress = func(ctx context.Context, dst, src []byte) ([]byte, int) {
			matcher.OnProgress = e.OnProgress
			return matcher.Append(ctx, dst, src)
		}
	case Huffman:
		huffman := new(static.Encoder)
		e.compress = func(_ context.Context, dst, src []byte) ([]byte, int) { return huffman.Append(dst, src) }
	case Adaptive:
		adaptive := new(fgk.Encoder)
		e.compress = func(_ context.Context, dst, src []byte) ([]byte, int) {
			w := bitio.NewWriter(dst)
			adaptive.Reset()
			adaptive.Encode(&w, src)
			return w.Finish()
		}
	case Store:
	default:
		return nil, fmt.Errorf("unknown %v", method)
	}
	return e, nil
}

// Encode compresses src. If that would not make it smaller, the block's method
// is [Store].
//
// The block's data starts at buf[0] if buf has the capacity, for which
// [Capacity] of len(src) is enough. buf may be nil and must not overlap src.
func (e *Encoder) Encode(buf, src []byte) Block {
	block, _ := e.EncodeContext(context.Background(), buf, src) // fails only by its context
	return block
}

// EncodeContext is [Encoder.Encode] that gives up soon after ctx is done. That
// matters at the highest levels, where a large input takes seconds.
func (e *Encoder) EncodeContext(ctx context.Context, buf, src []byte) (Block, error) {
	if e.compress != nil {
		data, pad := e.compress(ctx, buf[:0], src)
		if err := ctx.Err(); err != nil {
			return Block{}, err
		}
		if len(data) < len(src) {
			return Block{Method: e.method, Data: data, Pad: pad, Size: len(src)}, nil
		}
	}
	return Block{Method: Store, Data: append(buf[:0], src...), Size: len(src)}, nil
}

// Capacity returns a buffer size with which [Encoder.Encode] and
// [Decoder.Decode] handle size plain bytes of any ordinary data without
// allocating. Both work a little beyond the bytes that they return.
func Capacity(size int) int { return size + size/64 + min(size/2, 64<<10) + 512 }
