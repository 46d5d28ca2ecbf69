package view

import (
	"bytes"
	"slices"
	"sync"

	"harc/archive/internal/core/load"
	"harc/internal/memory"
)

// A block is the content that is loaded and cached as one: a whole section, or else one piece.
type block struct {
	span   load.Span
	length int64
}

// Limits of a blockCache. The latest block stays whatever its size.
const (
	cachedBlocks = 16
	cachedBytes  = 32 << 20
)

// A blockCache keeps the blocks that were used last, so that the files of a solid
// section, or the ranges of a large file, do not each decode it.
type blockCache struct {
	loaders sync.Pool // of *load.Loader

	mu     sync.Mutex
	recent []*loadedBlock // newest first
}

// A loadedBlock loads once, however many goroutines ask at the same time.
type loadedBlock struct {
	block   *block
	content func() ([]byte, error)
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
		loaded = &loadedBlock{b, sync.OnceValues(func() ([]byte, error) { return c.load(b) })}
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
		tooLarge := i > 0 && size > cachedBytes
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

func (c *blockCache) load(b *block) (_ []byte, err error) {
	defer memory.Recover(&err)
	loader, ok := c.loaders.Get().(*load.Loader)
	if !ok {
		loader = new(load.Loader)
	}
	defer c.loaders.Put(loader)
	defer loader.Close()
	content, err := loader.Load(b.span, b.length)
	memory.MustClaim(int64(len(content)))
	return bytes.Clone(content), err // The loader will use its memory again.
}
