package codec

import (
	"context"
	"fmt"

	"harc/codec/internal/bitio"
	"harc/codec/internal/fgk"
	"harc/codec/internal/lz"
	"harc/codec/internal/static"
)

// An Encoder compresses with one method and level, or with the best for each input. It is not safe for concurrent use.
type Encoder struct {
	// OnProgress, if not nil, may be told of each further stretch of input that is
	// done, where compressing is slow. The calls add up to the input's size or less.
	OnProgress func(bytes int)

	// Far makes [LZ] also look for long repeats anywhere in an input of up to 64 MiB.
	Far bool

	// compress appends src's coded form to dst. It is nil for Store.
	compress func(ctx context.Context, dst, src []byte) Block
}

// NewEncoder returns an Encoder. The level matters only to [LZ], and 0 means [DefaultLevel].
func NewEncoder(method Method, level int) (*Encoder, error) {
	if level == 0 {
		level = DefaultLevel
	}
	if level < MinLevel || level > MaxLevel {
		return nil, fmt.Errorf("level %d is not between %d and %d", level, MinLevel, MaxLevel)
	}
	e := new(Encoder)
	block := func(data []byte, pad int) Block { return Block{Method: method, Data: data, Pad: pad} }
	switch method {
	case LZ:
		matcher := lz.NewEncoder(level)
		e.compress = func(ctx context.Context, dst, src []byte) Block {
			matcher.OnProgress, matcher.Far = e.OnProgress, e.Far
			return block(matcher.Append(ctx, dst, src))
		}
	case Huffman:
		huffman := new(static.Encoder)
		e.compress = func(_ context.Context, dst, src []byte) Block { return block(huffman.Append(dst, src)) }
	case Adaptive:
		adaptive := new(fgk.Encoder)
		e.compress = func(_ context.Context, dst, src []byte) Block {
			w := bitio.NewWriter(dst)
			adaptive.Reset()
			adaptive.Encode(&w, src)
			return block(w.Finish())
		}
	case Store:
	default:
		return nil, fmt.Errorf("there is no encoder for %v alone", method)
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
		block := e.compress(ctx, buf[:0], src)
		if err := ctx.Err(); err != nil {
			return Block{}, err
		}
		if block.Size = len(src); len(block.Data) < len(src) {
			return block, nil
		}
	}
	return Block{Method: Store, Data: append(buf[:0], src...), Size: len(src)}, nil
}

// Capacity returns a buffer size with which [Encoder.Encode] and
// [Decoder.Decode] handle size plain bytes of any ordinary data without
// allocating. Both work a little beyond the bytes that they return.
func Capacity(size int) int { return size + size/64 + min(size/2, 64<<10) + 512 }
