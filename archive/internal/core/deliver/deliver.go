// Package deliver loads the pieces of a source on several workers, and takes them through a sink.
package deliver

import (
	"cmp"
	"context"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/core/reporting"
)

// A Sink says what to do with entries. State is what it notes about each.
type Sink[State any] struct {
	// Accept, if not nil, decides on each entry, in order. All pieces of the entry get a copy of its State.
	Accept func(first *entry.Piece) (State, bool, error)
	// NewWorker, if not nil, makes what gets each piece's content on some worker.
	// Without it, Commit gets the content.
	NewWorker func() Worker[State]
	// Commit gets each piece again, in order.
	Commit func(*Delivery[State]) error
	// Withdraw, if not nil, takes an entry back. It is called once all earlier pieces are committed.
	Withdraw func(entry.Withdrawal) error
	// LeftOut is as in entry.Consumer.
	LeftOut func(first *entry.Piece)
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
	entry.Piece
	State State
	Data  []byte // for Commit, and valid during that call only
	Lost  bool   // its content is damaged, and the fault is in the log
}

// Options say how to deliver.
type Options struct {
	Workers int
	Report  *reporting.Report
	// Faults, if not nil, lets the work go on past content that is damaged.
	Faults *damage.Log
}

// A courier is what the producer, the workers and the commit of one Run share.
type courier[State any] struct {
	Options
	sink    Sink[State]
	triage  Triage
	buffers pipeline.Buffers
	lists   pipeline.Spares[Delivery[State]]
}

// Run delivers the entries of a source to a sink. If the source fails, what came before is still delivered.
func Run[State any](ctx context.Context, source entry.Source, sink Sink[State], opts Options) error {
	c := &courier[State]{Options: opts, sink: sink, triage: Triage{Report: opts.Report}}
	var sourceErr error
	err := load.Run(ctx, opts.Workers, load.Stages[*batch[State]]{
		Name: "deliver",
		Produce: func(ctx context.Context, queue pipeline.Queue[*batch[State]]) error {
			b := &batcher[State]{courier: c, ctx: ctx, queue: queue}
			sourceErr = source(ctx, b.consumer())
			return b.flush()
		},
		NewWorker: c.newWorker,
		Commit:    c.commit,
		Spans:     (*batch[State]).visitSpans,
		Memory:    (*batch[State]).workerMemory,
	})
	return cmp.Or(err, sourceErr)
}

func (c *courier[State]) commit(ctx context.Context, b *batch[State]) error {
	var done int64
	for i := range b.pieces {
		d := &b.pieces[i]
		if err := c.commitPiece(ctx, d); err != nil {
			return err
		}
		done += d.Hole + d.Length
	}
	c.Report.Advance(done)
	c.buffers.Put(b.data)
	clear(b.pieces) // A spare list must not keep content alive.
	c.lists.Put(b.pieces)
	return b.failure
}

func (c *courier[State]) commitPiece(ctx context.Context, d *Delivery[State]) error {
	keep, err := c.triage.Judge(&d.Entry, d.First, d.Offset, d.Err)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if !keep {
		return nil
	}
	return c.sink.Commit(d)
}

// Discard is the Worker of a sink that only wants content to be checked.
type Discard[State any] struct{}

// Process implements Worker.
func (Discard[State]) Process(context.Context, *Delivery[State], []byte) ([]byte, error) {
	return nil, nil
}

// Close implements Worker.
func (Discard[State]) Close() {}
