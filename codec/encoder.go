package codec

import (
	"context"
	"fmt"

	"harc/codec/internal/bitio"
	"harc/codec/internal/fgk"
	"harc/codec/internal/lz"
	"harc/codec/internal/static"
	"harc/internal/memory"
)

// An Encoder compresses with one method and level, or with the best for each input. It is not safe for concurrent use.
type Encoder struct {
	// OnProgress, if not nil, is called by the slow methods and levels with the number
	// of input bytes done since the last call. The numbers add up to the input's size or less.
	OnProgress func(bytes int)

	// Far makes [LZ] also look for long repeats anywhere in an input of up to 64 MiB.
	Far bool

	// Recompress lets the Encoder of [NewBestEncoder] use [Recompressed], which harc 1.1.0 cannot read.
	Recompress bool

	compress compressor // nil for Store
}

// A compressor appends the coded form of src to dst. It leaves the block's Size unset.
type compressor func(ctx context.Context, dst, src []byte) Block

// NewEncoder returns an Encoder. The level matters only to [LZ], and 0 means [DefaultLevel].
func NewEncoder(method Method, level int) (*Encoder, error) {
	if level == 0 {
		level = DefaultLevel
	}
	if level < MinLevel || level > MaxLevel {
		return nil, fmt.Errorf("level %d is not between %d and %d", level, MinLevel, MaxLevel)
	}
	if !method.known() || method.BestOnly() {
		return nil, fmt.Errorf("there is no encoder for %v alone", method)
	}
	e := new(Encoder)
	if newCompressor := methods[method].newCompressor; newCompressor != nil {
		e.compress = newCompressor(e, level)
	}
	return e, nil
}

func newLZ(e *Encoder, level int) compressor {
	coder := lz.NewEncoder(level)
	return func(ctx context.Context, dst, src []byte) Block {
		// The caller may change these fields between inputs.
		coder.OnProgress = e.OnProgress
		coder.Far = e.Far
		data, pad := coder.Append(ctx, dst, src)
		return Block{Method: LZ, Data: data, Pad: pad}
	}
}

func newHuffman(*Encoder, int) compressor {
	coder := new(static.Encoder)
	return func(_ context.Context, dst, src []byte) Block {
		data, pad := coder.Append(dst, src)
		return Block{Method: Huffman, Data: data, Pad: pad}
	}
}

func newAdaptive(*Encoder, int) compressor {
	coder := new(fgk.Encoder)
	return func(_ context.Context, dst, src []byte) Block {
		w := bitio.NewWriter(dst)
		coder.Reset()
		coder.Encode(&w, src)
		data, pad := w.Finish()
		return Block{Method: Adaptive, Data: data, Pad: pad}
	}
}

// Encode compresses src. If that would not make it smaller, the block's method
// is [Store].
//
// The block's data starts at buf[0] if buf has the capacity, for which
// [Capacity] of len(src) is enough. buf may be nil and must not overlap src.
//
// It panics if the process has too little memory left, where [Encoder.EncodeContext] returns an error.
func (e *Encoder) Encode(buf, src []byte) Block {
	block, _ := e.encode(context.Background(), buf, src) // fails only by its context
	return block
}

// EncodeContext is [Encoder.Encode] that gives up soon after ctx is done. That
// matters at the highest levels, where a large input takes seconds.
func (e *Encoder) EncodeContext(ctx context.Context, buf, src []byte) (_ Block, err error) {
	defer memory.Recover(&err)
	return e.encode(ctx, buf, src)
}

func (e *Encoder) encode(ctx context.Context, buf, src []byte) (Block, error) {
	if e.compress != nil {
		block := e.compress(ctx, buf[:0], src)
		if err := ctx.Err(); err != nil {
			return Block{}, err
		}
		if len(block.Data) < len(src) {
			block.Size = len(src)
			return block, nil
		}
	}
	return Block{Method: Store, Data: append(buf[:0], src...), Size: len(src)}, nil
}

// Capacity returns a buffer size with which [Encoder.Encode] and
// [Decoder.Decode] handle size plain bytes of any ordinary data without
// allocating. Both work a little beyond the bytes that they return.
func Capacity(size int) int { return size + size/64 + min(size/2, 64<<10) + 512 }
