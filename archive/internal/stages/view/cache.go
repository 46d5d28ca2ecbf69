package view

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"harc/archive/internal/core/load"
	"harc/internal/hugepage"
	"harc/internal/memory"
)

// A block is the content that is loaded and cached as one: a whole section, or else one piece.
type block struct {
	span   load.Span
	length int64
	next   *block // in the archive
}

// Limits of a blockCache. The latest block stays whatever its size.
const (
	cachedBlocks = 64
	// cachedBytes is enough for a section of each kind of content, between which a walk over a --best archive goes to and fro.
	cachedBytes = 256 << 20
)

// A blockCache keeps the blocks that were used last, so that the files of a solid
// section, or the ranges of a large file, do not each decode it.
type blockCache struct {
	background *background
	capacity   int64
	loaders    chan *load.Loader // those that are free, which bounds the loads at a time

	mu     sync.Mutex
	recent []*loadedBlock // newest first
}

// A loadedBlock loads once, however many goroutines ask at the same time.
type loadedBlock struct {
	block  *block
	load   func() error
	served atomic.Int64 // bytes that were read of it

	mu      sync.RWMutex
	content []byte // nil once another block has taken its memory
}

// copyTo reports false if the content is gone.
func (l *loadedBlock) copyTo(dst []byte, at int64) bool {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if l.content == nil {
		return false
	}
	copy(dst, l.content[at:])
	return true
}

func (l *loadedBlock) swap(content []byte) (old []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	old, l.content = l.content, content
	return old
}

func (c *blockCache) start(b *background) {
	const memoryForLoader = 256 << 20
	available := memory.Available()
	c.background = b
	c.capacity = min(cachedBytes, available/4)
	c.loaders = make(chan *load.Loader, min(int64(runtime.GOMAXPROCS(0)), 1+available/2/memoryForLoader))
	for range cap(c.loaders) {
		c.loaders <- new(load.Loader)
	}
}

// get returns a block that loads on its first use, and makes it the newest.
func (c *blockCache) get(b *block) *loadedBlock {
	c.mu.Lock()
	defer c.mu.Unlock()
	var loaded *loadedBlock
	if i := slices.IndexFunc(c.recent, func(other *loadedBlock) bool { return other.block == b }); i >= 0 {
		loaded = c.recent[i]
		c.recent = slices.Delete(c.recent, i, i+1)
	} else {
		loaded = &loadedBlock{block: b}
		loaded.load = sync.OnceValue(func() error { return c.load(loaded) })
	}
	c.recent = slices.Insert(c.recent, 0, loaded)
	c.trim()
	return loaded
}

// trim forgets the oldest blocks that exceed the limits.
func (c *blockCache) trim() {
	var size int64
	for i, loaded := range c.recent {
		size += loaded.block.length
		tooLarge := i > 0 && size > c.capacity
		if i == cachedBlocks || tooLarge {
			c.recent = slices.Delete(c.recent, i, len(c.recent))
			return
		}
	}
}

func (c *blockCache) drop(loaded *loadedBlock) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recent = slices.DeleteFunc(c.recent, func(other *loadedBlock) bool { return other == loaded })
}

// room returns memory for a block. A reader of a large file would touch fresh memory all the
// time, and wait for page faults. So a large block takes that of one which has been read to its end.
func (c *blockCache) room(size int64) []byte {
	const large = 256 << 10
	if size < large {
		return hugepage.Make[byte](int(size))
	}
	isSpent := func(l *loadedBlock) bool {
		return l.served.Load() >= l.block.length && l.block.length >= size && l.block.length <= 2*size
	}
	c.mu.Lock()
	var spent *loadedBlock
	if i := slices.IndexFunc(c.recent, isSpent); i >= 0 {
		spent = c.recent[i]
		c.recent = slices.Delete(c.recent, i, i+1)
	}
	c.mu.Unlock()
	if spent != nil {
		return spent.swap(nil)[:size]
	}
	return hugepage.Make[byte](int(size))
}

func (c *blockCache) load(loaded *loadedBlock) error {
	loader := <-c.loaders
	err := memory.Try(func() error {
		data, err := loader.Load(loaded.block.span, loaded.block.length)
		if err != nil {
			return err
		}
		content := c.room(loaded.block.length)
		copy(content, data) // The loader will use its memory again.
		loaded.swap(content)
		return nil
	})
	loader.Close()
	c.loaders <- loader
	if err != nil {
		c.drop(loaded) // A failed read may work next time.
	}
	return err
}

// noteRead loads the next blocks once so much of one has been read that the reader seems to go on.
func (c *blockCache) noteRead(loaded *loadedBlock, length int64) {
	const leastSign, maxAhead = 256 << 10, 4
	sign := max(loaded.block.length/8, leastSign)
	if served := loaded.served.Add(length); served < sign || served-length >= sign {
		return
	}
	room := c.capacity / 4
	next := loaded.block.next
	for range min(cap(c.loaders)/2+1, maxAhead) {
		if next == nil || next.length > room {
			return
		}
		ahead := c.get(next)
		c.background.run(func(context.Context) {
			_ = ahead.load() // Its reader will meet any error again.
		})
		room -= next.length
		next = next.next
	}
}
