package codec

import (
	"context"

	"harc/codec/internal/filters"
	"harc/internal/strand"
)

// A head is how much of the input LZ2 has coded, and how much it has made of that.
type head struct{ size, coded int }

// race tries BWT beside LZ2. BWT is several times as fast, and calls LZ2 off if that cannot catch up.
// The verdict goes by LZ2's first quarter alone, however far it has got, so the result never depends on timing.
func (b *best) race(ctx context.Context, src []byte, ranges []filters.Range) {
	var sorted, matched Block
	var isHopeless bool
	quarter := make(chan head, 1)
	ctx, callOff := context.WithCancel(ctx)
	defer callOff()
	strand.Beside(ctx, "methods", func(ctx context.Context) {
		b.bwt.OnProgress = nil // LZ2 takes longer, so the progress is its alone.
		sorted.Method = BWT
		sorted.Data, sorted.Pad = b.bwt.Append(ctx, nil, src)
		if h, ok := <-quarter; ok {
			isHopeless = b.cannotReach(ctx, len(sorted.Data), src, h)
		}
		if isHopeless {
			callOff()
		}
	}, func(ctx context.Context) {
		defer close(quarter)
		var h head
		advance := b.progress(len(src), 1)
		b.lz2.OnChunk = func(size, coded int) {
			advance(size)
			wasShort := h.size <= len(src)/4
			h = head{h.size + size, h.coded + coded}
			if wasShort && h.size > len(src)/4 {
				quarter <- h
			}
		}
		matched = b.codeLZ2(ctx, src, ranges)
	})
	if !isHopeless {
		b.keep(matched)
	}
	b.keep(sorted)
}

// cannotReach reports whether LZ2, which has started with h, will end far above goal.
// It expects LZ2 to keep its lead over the quick method, which is the winner so far.
func (b *best) cannotReach(ctx context.Context, goal int, src []byte, h head) bool {
	quickHead, _ := b.quick.Append(ctx, nil, src[:min(h.size, len(src))])
	forecast := int64(len(b.winner.Data)) * int64(h.coded) / int64(max(len(quickHead), 1))
	// On 18 kinds of text, no forecast was too high by more than a seventh.
	return forecast > int64(goal+goal/6)
}
