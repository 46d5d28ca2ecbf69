package entry

import (
	"cmp"
	"context"
	"errors"

	"harc/archive/internal/pipeline"
)

// A Sink is what Deliver does with entries. State is what it notes about each.
type Sink[State any] struct {
	// Accept, if not nil, decides on each entry, in order. All pieces of the entry
	// get a copy of its State. drain waits until all earlier pieces are committed.
	Accept func(first *Piece, drain func() error) (State, bool, error)
	// NewWorker, if not nil, makes what gets each piece's content on some worker.
	// Without it, Commit gets the content.
	NewWorker func() Worker[State]
	// Commit gets each piece again, in order.
	Commit func(*Delivery[State]) error
	// NoLinks asks for each hard link as a file with content.
	NoLinks bool
}

// A Worker does the parallel part of a Sink on one goroutine.
type Worker[State any] interface {
	// Process returns the bytes, if any, that Commit is to get. They are copied.
	Process(ctx context.Context, d *Delivery[State], content []byte) ([]byte, error)
	Close()
}

// A Delivery is a piece on its way through a Sink.
type Delivery[State any] struct {
	Piece
	State State
	Data  []byte // for Commit
	Lost  bool   // it is damaged, and the report is tolerant
}

// Limits of a batch. One that holds a large section is as large as that.
const (
	batchBytes  = 1 << 20
	batchPieces = 256
)

// A batch is the pieces that one worker takes at a time.
type batch[State any] struct {
	pieces []Delivery[State]
	size   int // bytes of content and metadata
	length int // bytes of content that are wanted
	data   []byte
	// failure is from loading the piece that came after pieces. It waits for the
	// commit, so that all before it is delivered, whichever worker is ahead.
	failure error
}

type courier[State any] struct {
	Sink[State]
	report     *Report
	casualties Casualties
	buffers    pipeline.Buffers
	lists      pipeline.Spares[Delivery[State]]
	next       *batch[State]
}

// Deliver loads the pieces of a source on several workers, and takes them through a sink.
func Deliver[State any](ctx context.Context, source Source, sink Sink[State], workers int, report *Report) error {
	c := &courier[State]{Sink: sink, report: report, casualties: Casualties{Report: report}}
	var halted error
	err := pipeline.Run(ctx, workers, pipeline.Stages[*batch[State]]{
		Produce: func(ctx context.Context, queue pipeline.Queue[*batch[State]]) error {
			halted = source(ctx, c.consumer(ctx, queue))
			return c.flush(ctx, queue) // what came before an error is still delivered
		},
		NewWorker: func() (pipeline.Worker[*batch[State]], error) {
			w := &batchWorker[State]{courier: c}
			if sink.NewWorker != nil {
				w.inner = sink.NewWorker()
			}
			return w, nil
		},
		Commit: c.commit,
	})
	return cmp.Or(err, halted)
}

func (c *courier[State]) consumer(ctx context.Context, queue pipeline.Queue[*batch[State]]) Consumer {
	var state State
	drain := func() error { return cmp.Or(c.flush(ctx, queue), queue.Drain(ctx)) }
	to := Consumer{Accept: AcceptAll, Report: c.report, NoLinks: c.NoLinks, PieceSize: ChunkSize}
	if c.Accept != nil {
		to.Accept = func(first *Piece) (ok bool, err error) {
			state, ok, err = c.Accept(first, drain)
			return ok, err
		}
	}
	to.Take = func(p *Piece) error {
		b, size := c.next, MetadataSize(&p.Entry)
		if b == nil || p.Bulk == 0 || p.Content != b.pieces[len(b.pieces)-1].Content {
			size += cmp.Or(p.Bulk, int(min(p.Length, 1<<30)))
			if b != nil && (b.size+size > batchBytes || len(b.pieces) >= batchPieces) {
				if err := c.flush(ctx, queue); err != nil {
					return err
				}
			}
		}
		if c.next == nil {
			c.next = &batch[State]{pieces: c.lists.Get()}
		}
		b = c.next
		b.pieces, b.size = append(b.pieces, Delivery[State]{Piece: *p, State: state}), b.size+size
		if p.Err == nil {
			b.length += int(p.Length)
		}
		return nil
	}
	return to
}

func (c *courier[State]) flush(ctx context.Context, queue pipeline.Queue[*batch[State]]) error {
	b := c.next
	if c.next = nil; b == nil {
		return nil
	}
	return queue.Submit(ctx, b)
}

type batchWorker[State any] struct {
	*courier[State]
	loader Loader
	inner  Worker[State]
}

func (w *batchWorker[State]) Close() {
	if w.loader.Close(); w.inner != nil {
		w.inner.Close()
	}
}

func (w *batchWorker[State]) Do(ctx context.Context, b *batch[State]) error {
	for i := range b.pieces {
		d := &b.pieces[i]
		content, err := w.load(d)
		if err != nil || ctx.Err() != nil {
			b.pieces, b.failure = b.pieces[:i], err
			return ctx.Err()
		}
		if d.Err != nil && !errors.Is(d.Err, ErrChanged) {
			continue
		}
		if w.inner != nil {
			if content, err = w.inner.Process(ctx, d, content); err != nil {
				return err
			}
		} else if _, inChunk := d.Content.(*Chunk); inChunk {
			d.Data = content // it stays until the commit anyway
			continue
		}
		if len(content) > 0 {
			if b.data == nil {
				b.data = w.buffers.Get(min(b.length, 4*batchBytes))
			}
			b.data = append(b.data, content...)
			d.Data = b.data[len(b.data)-len(content):]
		}
	}
	return nil
}

// load returns a piece's content, or notes in the piece why there is none.
func (w *batchWorker[State]) load(d *Delivery[State]) ([]byte, error) {
	content, err := w.loader.Load(&d.Piece, nil)
	switch d.Err = err; {
	case errors.Is(err, ErrChanged):
		// The size may have been written already, so a file that shrank is filled up.
		return append(content, make([]byte, int(d.Length)-len(content))...), nil
	case Survivable(err):
		return content, nil
	}
	d.Lost = true
	return nil, w.report.Fault(Blame(d.Path, err))
}

func (c *courier[State]) commit(ctx context.Context, b *batch[State]) error {
	var done int64
	var chunk *Chunk
	for i := range b.pieces {
		d := &b.pieces[i]
		if d.Lost {
			d.Err = nil
		}
		keep, err := c.casualties.Judge(&d.Entry, d.First, d.Offset, d.Err)
		if err = cmp.Or(err, ctx.Err()); err == nil && keep {
			err = c.Commit(d)
		}
		if err != nil {
			return err
		}
		done, chunk = done+d.Hole+d.Length, cmp.Or(d.Chunk, chunk)
	}
	c.report.Advance(done)
	chunk.RecycleOlder()
	c.buffers.Put(b.data)
	clear(b.pieces) // or a spare list would keep chunks and sections alive
	c.lists.Put(b.pieces)
	return b.failure
}

// Discard is the Worker of a sink that only wants content to be checked.
type Discard[State any] struct{}

// Process implements Worker.
func (Discard[State]) Process(context.Context, *Delivery[State], []byte) ([]byte, error) {
	return nil, nil
}

// Close implements Worker.
func (Discard[State]) Close() {}
