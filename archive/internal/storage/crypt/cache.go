package crypt

import (
	"errors"
	"io"
	"slices"
	"sync"

	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt/chunks"
)

const (
	// age takes fresh memory for each read, so it is asked for a batch of chunks at once.
	batchSize = 4 * chunks.Size
	// cacheSlots is prime, so that workers whose offsets are a power of two apart do not share a slot.
	cacheSlots = 17
)

// A chunkCache keeps chunks decrypted. Many small sections share one, and age
// keeps only the latest, which several workers would take from each other.
type chunkCache struct {
	plain io.ReaderAt
	size  int64
	slots [cacheSlots]cachedBatch
}

type cachedBatch struct {
	mu     sync.Mutex
	offset int64
	data   []byte // empty if the slot holds nothing
}

// ReadAt must be asked only for bytes within the size.
func (c *chunkCache) ReadAt(buf []byte, offset int64) (int, error) {
	for done := 0; done < len(buf); {
		n, err := c.readSome(buf[done:], offset+int64(done))
		done += n
		if err != nil {
			return done, err
		}
	}
	return len(buf), nil
}

// readSome fills the front of buf. Whole batches bypass the cache, since no other reader shares them.
func (c *chunkCache) readSome(buf []byte, offset int64) (int, error) {
	wholeBatches := len(buf) - len(buf)%batchSize
	if offset%batchSize == 0 && wholeBatches > 0 {
		return c.plain.ReadAt(buf[:wholeBatches], offset)
	}
	n, err := c.readCached(buf, offset)
	if errors.Is(err, storage.ErrGap) {
		return c.plain.ReadAt(buf, offset) // The gap may lie in another chunk of the batch.
	}
	return n, err
}

// readCached reads no further than the end of the batch that holds offset.
func (c *chunkCache) readCached(buf []byte, offset int64) (int, error) {
	batch := offset / batchSize
	start := batch * batchSize
	slot := &c.slots[batch%cacheSlots]
	slot.mu.Lock()
	defer slot.mu.Unlock()

	if len(slot.data) == 0 || slot.offset != start {
		size := int(min(c.size-start, batchSize))
		slot.offset = start
		slot.data = slices.Grow(slot.data[:0], size)[:size]
		if _, err := c.plain.ReadAt(slot.data, start); err != nil {
			slot.data = slot.data[:0]
			return 0, err
		}
	}
	return copy(buf, slot.data[offset-start:]), nil
}
