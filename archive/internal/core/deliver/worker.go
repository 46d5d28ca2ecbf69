package deliver

import (
	"context"
	"errors"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/core/problem"
	"harc/internal/hugepage"
)

// A batchWorker loads the pieces of batches, and passes them to the sink's own worker.
type batchWorker[State any] struct {
	*courier[State]
	loader *load.Loader
	inner  Worker[State]       // nil if the sink has none
	helper *batchWorker[State] // see doInHalves
}

func (c *courier[State]) newWorker(loader *load.Loader) pipeline.Worker[*batch[State]] {
	w := &batchWorker[State]{courier: c, loader: loader}
	if c.sink.NewWorker != nil {
		w.inner = c.sink.NewWorker()
	}
	return w
}

func (w *batchWorker[State]) Close() {
	if w.inner != nil {
		w.inner.Close()
	}
	if w.helper != nil {
		w.helper.Close()
	}
}

func (w *batchWorker[State]) Do(ctx context.Context, b *batch[State]) error {
	if w.isWorthHalving(b) {
		return w.doInHalves(ctx, b)
	}
	return w.doAll(ctx, b)
}

// doAll cuts the batch off at a piece that cannot be loaded.
func (w *batchWorker[State]) doAll(ctx context.Context, b *batch[State]) error {
	for i := range b.pieces {
		d := &b.pieces[i]
		content, ok, err := w.load(d)
		if err != nil || ctx.Err() != nil {
			b.pieces = b.pieces[:i]
			b.failure = err
			return ctx.Err()
		}
		if !ok {
			continue
		}
		if err := w.process(ctx, b, d, content); err != nil {
			return err
		}
	}
	return nil
}

// load returns a piece's content, or else notes in the piece why there is none.
func (w *batchWorker[State]) load(d *Delivery[State]) (content []byte, ok bool, fatal error) {
	content, d.Err = d.Load(w.loader)
	switch {
	case d.Err == nil:
		return content, true, nil
	case errors.Is(d.Err, problem.ErrChanged):
		// The size may have been written already, so a file that shrank is filled up.
		missing := int(d.Length) - len(content)
		return append(content, make([]byte, missing)...), true, nil
	case Survivable(d.Err):
		return nil, false, nil
	}
	fault := damage.Blame(d.Path, d.Err)
	d.Err = nil
	d.Lost = true
	return nil, false, w.Faults.Note(fault)
}

// process sets the piece's Data, in memory that lasts until the commit.
func (w *batchWorker[State]) process(ctx context.Context, b *batch[State], d *Delivery[State], content []byte) (err error) {
	if w.inner == nil && d.Resident() {
		d.Data = content
		return nil
	}
	if w.inner != nil {
		content, err = w.inner.Process(ctx, d, content)
	}
	if err != nil || len(content) == 0 {
		return err
	}
	if b.data == nil {
		// The length is only what the archive claims, so it is trusted up to a limit.
		const maxReserved = 4 * batchBytes
		b.data = w.buffers.Get(min(b.length, maxReserved))
	}
	start := len(b.data)
	b.data = append(hugepage.Grow(b.data, len(content), b.length), content...)
	d.Data = b.data[start:]
	return nil
}
