package deliver

import (
	"cmp"
	"context"

	"harc/archive/internal/core/load"
	"harc/internal/strand"
)

// A large section is one batch, since a second worker could only wait while the first decodes it.
// But a small archive has too few of those to keep all cores busy. So once it is decoded, a helper takes half of its files.

func (w *batchWorker[State]) isWorthHalving(b *batch[State]) bool {
	const largeSection, manyFiles = 8 << 20, 4
	return w.inner != nil && w.Workers != 1 && b.footprint > largeSection && len(b.pieces) >= manyFiles
}

func (w *batchWorker[State]) doInHalves(ctx context.Context, b *batch[State]) error {
	// Loading a piece decodes the section with this worker's own tables. Any error comes again in its turn.
	_, _ = b.pieces[0].Load(w.loader)
	if w.helper == nil {
		w.helper = &batchWorker[State]{courier: w.courier, loader: new(load.Loader), inner: w.sink.NewWorker()}
	}
	defer w.helper.loader.Close()

	all, middle := b.pieces, middleOf(b.pieces)
	second := &batch[State]{pieces: all[middle:], length: b.length}
	b.pieces = all[:middle]
	var firstErr, secondErr error
	strand.Beside(ctx, "halves",
		func(ctx context.Context) { secondErr = w.helper.doAll(ctx, second) },
		func(ctx context.Context) { firstErr = w.doAll(ctx, b) })
	if len(b.pieces) == middle {
		b.pieces = all[:middle+len(second.pieces)]
		b.failure = second.failure
	}
	return cmp.Or(firstErr, secondErr)
}

// middleOf returns where half of the work is done.
func middleOf[State any](pieces []Delivery[State]) (middle int) {
	const costOfAFile = 32 << 10 // in bytes that take as long to write
	var left int64
	for i := range pieces {
		left += pieces[i].Length + costOfAFile
	}
	for ; left > 0; middle++ {
		left -= 2 * (pieces[middle].Length + costOfAFile)
	}
	return min(middle, len(pieces)-1)
}
