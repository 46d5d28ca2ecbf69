package view

import (
	"context"
	"fmt"
	"io/fs"
	"sync"
)

var errClosed = fmt.Errorf("the archive is closed: %w", fs.ErrClosed)

// A background runs the work that no reader waits for as a whole, until the FS is closed.
type background struct {
	ctx    context.Context
	cancel context.CancelFunc

	mu      sync.Mutex // keeps run and stop apart
	running sync.WaitGroup
}

func (b *background) start(ctx context.Context) {
	b.ctx, b.cancel = context.WithCancel(context.WithoutCancel(ctx))
}

func (b *background) isStopped() bool { return b.ctx.Err() != nil }

// run starts work, and reports false if it is too late for that.
func (b *background) run(work func(context.Context)) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.isStopped() {
		return false
	}
	b.running.Go(func() { work(b.ctx) })
	return true
}

func (b *background) stop() {
	b.mu.Lock()
	b.cancel()
	b.mu.Unlock()
	b.running.Wait()
}
