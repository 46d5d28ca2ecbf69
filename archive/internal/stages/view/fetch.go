package view

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/internal/memory"
)

// Fetch offers at least the files at some paths once more, and this time with their content.
// Only one may use the spill file at a time.
type Fetch func(ctx context.Context, paths []string, to entry.Consumer) error

// batchSize is the least that is worth a pass over the archive's list of entries.
const batchSize = 8 << 20

// A batch is neighbouring files whose content was deferred. The first read of any decodes them all into the spill file.
type batch struct {
	fsys  *FS
	files map[string]*Node // by path
	size  int64

	mu       sync.Mutex
	changed  sync.Cond
	fetching bool
	failure  error // of the latest attempt
}

// with adds a file to b, which may be nil, or else to a new batch, and returns that.
func (b *batch) with(n *Node, p *entry.Piece) *batch {
	if b == nil || b.size+p.Length > batchSize && !p.Solid {
		b = &batch{fsys: n.fsys, files: map[string]*Node{}}
		b.changed.L = &b.mu
	}
	b.files[p.Path] = n
	b.size += p.Length
	n.batch = b
	return b
}

// await returns once all of a file is there and has been checked. After a failure, the next call tries again.
func (b *batch) await(n *Node) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !n.hasArrived && !b.fetching {
		b.fetching = b.fsys.background.run(b.fetch)
		b.failure = errClosed
	}
	for !n.hasArrived && b.fetching {
		b.changed.Wait()
	}
	if !n.hasArrived {
		return b.failure
	}
	return nil
}

var errGone = errors.New("is no longer in the archive as it was")

func (b *batch) fetch(ctx context.Context) {
	var paths []string
	for path, n := range b.files {
		if !n.hasArrived { // Only a fetch changes that.
			paths = append(paths, path)
		}
	}
	r := &receiver{batch: b}
	err := b.fsys.Fetch(ctx, paths, entry.Consumer{Accept: r.accept, Take: r.take})

	b.mu.Lock()
	defer b.mu.Unlock()
	b.fetching = false
	b.failure = cmp.Or(err, errGone)
	b.changed.Broadcast()
}

// A receiver is the consumer of one fetch.
type receiver struct {
	*batch
	current *Node
	content content
	placer  *placer
}

func (r *receiver) accept(first *entry.Piece) (bool, error) {
	r.current = r.files[first.Path]
	r.content = content{}
	r.placer = newPlacer(r.fsys.Spill) // Its own keeps the blocks of an earlier file, which may be in use, as they are.
	return r.current != nil && !r.current.hasArrived && first.Size() == r.current.Size(), nil
}

// mayPass reports whether a failure says nothing about the file itself, so that another fetch may bring it.
func mayPass(err error) bool {
	_, unreadable := errors.AsType[damage.ReadError](err)
	return unreadable || errors.Is(err, memory.ErrShort)
}

func (r *receiver) take(p *entry.Piece) error {
	if mayPass(p.Err) {
		return p.Err
	}
	if err := r.placer.place(&r.content, p); err != nil || !p.Last() {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.current.content = r.content
	r.current.hasArrived = true
	r.changed.Broadcast()
	return nil
}
