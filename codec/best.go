package codec

import (
	"context"

	"harc/codec/internal/bwt"
	"harc/codec/internal/filters"
	"harc/codec/internal/lz"
	"harc/codec/internal/lz2"
	"harc/internal/hugepage"
	"harc/internal/memory"
	"harc/internal/strand"
)

// NewBestEncoder returns an Encoder that picks for each input the method that makes
// it smallest. It is about a hundred times slower than [LZ] at its default level,
// and needs up to 14 bytes of memory for each byte of input.
func NewBestEncoder() *Encoder {
	e := new(Encoder)
	r := &recompressor{inner: newBest()}
	e.compress = func(ctx context.Context, dst, src []byte) Block {
		progress := &meter{onProgress: e.OnProgress, left: len(src)}
		if e.Recompress && r.isWorthTrying(ctx, src) {
			r.makeRoomFor(streams)
			body, ok := r.compress(ctx, src, progress)
			if ok && len(body) < len(r.inner.compressQuickly(ctx, src).Data) {
				return Block{Method: Recompressed, Data: append(dst, body...)}
			}
		}
		if e.Recompress && len(src) > hugeContent {
			r.makeRoomFor(hugeBlock)
		}
		block := r.inner.compress(ctx, src, progress.left, progress.advance)
		block.Data = append(dst, block.Data...)
		return block
	}
	return e
}

// best tries methods, the quick ones first, and a slow one only where it may win.
type best struct {
	quick, thorough *lz.Encoder
	lz2             lz2.Encoder
	bwt             bwt.Encoder
	chooser         filters.Chooser
	streams         filters.Streams

	winner Block  // the smallest result so far
	trial  []byte // the buffer for the next attempt
	sample []byte

	onProgress func(bytes int)
	unreported int // bytes of progress that onProgress has not been given yet
}

func newBest() *best {
	b := &best{quick: lz.NewEncoder(DefaultLevel), thorough: lz.NewEncoder(MaxLevel)}
	b.quick.Far = true
	return b
}

const (
	// Up to this size, every method is simply tried.
	smallInput = 2 << 20
	// For a larger input, the slow methods are first tried on a sample, made of parts from all over it.
	sampleParts    = 4
	samplePartSize = 192 << 10
)

func (b *best) compressQuickly(ctx context.Context, src []byte) Block {
	b.winner.Data = hugepage.Reserve(b.winner.Data, Capacity(len(src)))
	b.winner.Data, b.winner.Pad = b.quick.Append(ctx, b.winner.Data, src)
	b.winner.Method = LZ
	return b.winner
}

// compress reports up to that much progress. The block is valid until b is used again.
func (b *best) compress(ctx context.Context, src []byte, progress int, onProgress func(int)) Block {
	b.unreported, b.onProgress = progress, onProgress
	if len(src) > lz2.MaxInput {
		return b.compressQuickly(ctx, src)
	}
	var ranges []filters.Range
	strand.Beside(ctx, "first look",
		func(ctx context.Context) { ranges = b.chooser.Choose(ctx, src) },
		func(ctx context.Context) { b.compressQuickly(ctx, src) })
	b.trial = hugepage.Reserve(b.trial, Capacity(len(b.winner.Data))) // A trial is rarely larger.
	// Raw samples can look like noise until they are filtered.
	filtered := filters.FilteredBytes(ranges)
	incompressible := len(b.winner.Data) >= len(src)-len(src)/64 && filtered <= len(src)/16
	switch {
	case incompressible:
		// The slow methods would gain nothing either.
	case len(src) <= smallInput:
		data, pad := b.thorough.Append(ctx, b.trial[:0], src)
		b.keep(Block{Method: LZ, Data: data, Pad: pad})
		b.tryBWT(ctx, src, 4)
		b.tryLZ2(ctx, src, nil, 2)
		if ranges != nil {
			b.tryLZ2(ctx, src, ranges, 1)
		}
	case filtered > len(src)/8:
		b.tryLZ2(ctx, src, ranges, 1)
	default:
		b.compressPlain(ctx, src, ranges)
	}
	return b.winner
}

// compressPlain is for a large input with little to filter. BWT gains more from a large
// input than LZ2 does, unless the input has long repeats. So the sample must
// show a clear lead before either method is left untried.
func (b *best) compressPlain(ctx context.Context, src []byte, ranges []filters.Range) {
	b.sample = b.sample[:0]
	for i := range sampleParts {
		middle := (2*i + 1) * (len(src) / sampleParts / 2)
		b.sample = append(b.sample, src[middle-samplePartSize/2:][:samplePartSize]...)
	}
	b.bwt.OnProgress, b.lz2.OnChunk = nil, nil

	// If the whole input shrank by a quarter more than the sample does, its repeats lie far apart.
	b.trial, _ = b.quick.Append(ctx, b.trial[:0], b.sample)
	hasLongRepeats := int64(len(b.winner.Data))*int64(len(b.sample)) < int64(len(b.trial))*int64(len(src))*3/4
	b.trial, _ = b.bwt.Append(ctx, b.trial[:0], b.sample)
	bwtSize := len(b.trial)
	b.trial = b.lz2.Append(ctx, b.trial[:0], b.sample)
	lz2Size := len(b.trial)

	switch {
	case bwtSize > lz2Size+lz2Size/50:
		b.tryLZ2(ctx, src, ranges, 1)
	case bwtSize < lz2Size-lz2Size/20 && !hasLongRepeats:
		b.tryBWT(ctx, src, 1)
	default:
		b.race(ctx, src, ranges)
	}
}

// tryBWT tries the method BWT, and reports 1/share of the remaining progress.
func (b *best) tryBWT(ctx context.Context, src []byte, share int) {
	b.bwt.OnProgress = b.progress(len(src), share)
	data, pad := b.bwt.Append(ctx, b.trial[:0], src)
	b.keep(Block{Method: BWT, Data: data, Pad: pad})
}

// tryLZ2 keeps what codeLZ2 makes if that wins, and reports 1/share of the remaining progress.
func (b *best) tryLZ2(ctx context.Context, src []byte, ranges []filters.Range, share int) {
	advance := b.progress(len(src), share)
	b.lz2.OnChunk = func(size, _ int) { advance(size) }
	b.keep(b.codeLZ2(ctx, src, ranges))
}

// codeLZ2 makes a trial of Filtered if there are ranges, and of LZ2 otherwise.
func (b *best) codeLZ2(ctx context.Context, src []byte, ranges []filters.Range) Block {
	if ranges == nil {
		return Block{Method: LZ2, Data: b.lz2.Append(ctx, b.trial[:0], src)}
	}
	memory.MustClaim(int64(len(src))) // for the streams
	b.streams.Split(src, ranges)
	return Block{Method: Filtered, Data: appendFiltered(ctx, b.trial[:0], ranges, &b.streams, &b.lz2)}
}

// keep makes a trial the winner if it is smaller. The loser's buffer serves the next trial.
func (b *best) keep(trial Block) {
	if len(trial.Data) >= len(b.winner.Data) {
		b.trial = trial.Data
		return
	}
	b.trial = b.winner.Data
	b.winner = trial
}

// progress returns the callback for a pass over size bytes. Several passes go over
// the same input, so this one reports only 1/share of the remaining progress.
func (b *best) progress(size, share int) func(int) {
	allotted := int64(b.unreported / share)
	return func(bytes int) {
		scaled := min(int(int64(bytes)*allotted/int64(size)), b.unreported)
		b.unreported -= scaled
		b.onProgress(scaled)
	}
}
