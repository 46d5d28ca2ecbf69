package deliver

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
)

// Limits of a batch. One that holds a large section is as large as that.
const (
	batchBytes  = 1 << 20
	batchPieces = 256
)

// maxWeight caps what one piece weighs. A piece without content may stand for more bytes than an int holds.
const maxWeight = 1 << 30

// A batch is the pieces that one worker takes at a time.
type batch[State any] struct {
	pieces    []Delivery[State]
	weight    int // bytes of memory that loading them takes, and of their metadata
	footprint int // the largest of any piece
	length    int // bytes of their content
	// data holds the Data of the pieces, from their processing to their commit.
	data []byte
	// failure is from loading the piece that came after pieces. It waits for the
	// commit, so that all before it is delivered, whichever worker is ahead.
	failure error
}

func (b *batch[State]) hasRoom(weight int) bool {
	return b.weight+weight <= batchBytes && len(b.pieces) < batchPieces
}

func (b *batch[State]) workerMemory() int64 { return load.Span{Footprint: b.footprint}.WorkerMemory() }

func (b *batch[State]) visitSpans(visit func(load.Span, int64)) {
	for i := range b.pieces {
		visit(b.pieces[i].Span, b.pieces[i].Length)
	}
}

// A batcher is the consumer that gathers pieces into batches.
type batcher[State any] struct {
	*courier[State]
	ctx   context.Context
	queue pipeline.Queue[*batch[State]]

	state State // of the current entry
	next  *batch[State]
}

func (b *batcher[State]) consumer() entry.Consumer {
	to := entry.Consumer{
		Accept:    entry.AcceptAll,
		Take:      b.take,
		LeftOut:   b.sink.LeftOut,
		Report:    b.Report,
		Faults:    b.Faults,
		NoLinks:   b.sink.NoLinks,
		PieceSize: batchBytes,
	}
	if b.sink.Accept != nil {
		to.Accept = b.accept
	}
	if b.sink.Withdraw != nil {
		to.Withdraw = b.withdraw
	}
	return to
}

func (b *batcher[State]) accept(first *entry.Piece) (ok bool, err error) {
	b.state, ok, err = b.sink.Accept(first)
	return ok, err
}

func (b *batcher[State]) withdraw(old entry.Withdrawal) error {
	if err := b.flush(); err != nil {
		return err
	}
	if err := b.queue.Drain(b.ctx); err != nil {
		return err
	}
	return b.sink.Withdraw(old)
}

func (b *batcher[State]) take(p *entry.Piece) error {
	weight := entry.MetadataSize(&p.Entry)
	if !b.sharesContent(p) {
		weight += contentWeight(p)
		if err := b.makeRoom(weight); err != nil {
			return err
		}
	}
	if b.next == nil {
		b.next = &batch[State]{pieces: b.lists.Get()}
	}
	b.next.pieces = append(b.next.pieces, Delivery[State]{Piece: *p, State: b.state})
	b.next.weight += weight
	b.next.footprint = max(b.next.footprint, p.Footprint)
	if p.Err == nil {
		b.next.length += int(p.Length)
	}
	return nil
}

// sharesContent reports whether loading the piece before p has loaded p too.
func (b *batcher[State]) sharesContent(p *entry.Piece) bool {
	if b.next == nil || p.Footprint == 0 {
		return false
	}
	previous := &b.next.pieces[len(b.next.pieces)-1]
	return p.Content == previous.Content
}

func contentWeight(p *entry.Piece) int {
	if p.Footprint > 0 {
		return p.Footprint
	}
	return int(min(p.Length, maxWeight))
}

func (b *batcher[State]) makeRoom(weight int) error {
	if b.next == nil || b.next.hasRoom(weight) {
		return nil
	}
	return b.flush()
}

func (b *batcher[State]) flush() error {
	full := b.next
	if full == nil {
		return nil
	}
	b.next = nil
	return b.queue.Submit(b.ctx, full)
}
