package lz2

import (
	"context"
	"iter"

	"harc/codec/internal/lz"
	"harc/internal/strand"
)

// lead is how many chunks the scout may have ready. Some content is slow to search, and other
// content is slow to parse, so with less the two would often wait for each other.
const lead = 4

// A scout finds matches ahead of the parser, on a goroutine of its own. The two take about equally long.
type scout struct {
	finder lz.TreeFinder
	found  [lead + 2]lz.Matches // One more is being filled, and one is being parsed.
}

// chunks yields where each chunk starts, with its matches. It ends early once ctx is done.
func (s *scout) chunks(ctx context.Context, src []byte) iter.Seq2[int, *lz.Matches] {
	return func(yield func(int, *lz.Matches) bool) {
		s.finder.Key = key
		s.finder.Depth = depth
		s.finder.Enough = enough
		s.finder.Reset(len(src))
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		ready := make(chan int, lead)
		strand.Beside(ctx, "lz2", func(ctx context.Context) {
			defer close(ready)
			for from := 0; from < len(src) && ctx.Err() == nil; from += chunkSize {
				s.finder.Collect(s.matchesFrom(from), src, from, min(from+chunkSize, len(src)))
				select {
				case ready <- from:
				case <-ctx.Done():
				}
			}
		}, func(ctx context.Context) {
			defer stop()
			for from := range ready {
				if ctx.Err() != nil || !yield(from, s.matchesFrom(from)) {
					return
				}
			}
		})
	}
}

func (s *scout) matchesFrom(from int) *lz.Matches { return &s.found[from/chunkSize%len(s.found)] }
