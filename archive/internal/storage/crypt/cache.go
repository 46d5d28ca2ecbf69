package crypt

import (
	"io"
	"slices"
	"sync"

	"harc/archive/internal/core/damage"
)

const (
	// chunkSize is how much age encrypts at a time.
	chunkSize = 64 << 10
	// age takes fresh memory for each read, so it is asked for a batch of chunks at once.
	batchSize = 4 * chunkSize
	// cacheSlots is prime, so that workers whose offsets are a power of two apart do not share a slot.
	cacheSlots = 17
)

// A chunkCache keeps chunks decrypted. Many small sections share one, and age
// keeps only the latest, which several workers would take from each other.
type chunkCache struct {
	plain   io.ReaderAt
	size    int64
	faults  *damage.Log
	faulted sync.Once // One fault stands for all damaged chunks.
	slots   [cacheSlots]cachedBatch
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
		if err != nil {
			return 0, err
		}
		done += n
	}
	return len(buf), nil
}

// readSome fills the front of buf. Whole batches bypass the cache, since no other reader shares them.
func (c *chunkCache) readSome(buf []byte, offset int64) (int, error) {
	wholeBatches := len(buf) - len(buf)%batchSize
	if offset%batchSize == 0 && wholeBatches > 0 {
		return wholeBatches, c.decrypt(buf[:wholeBatches], offset)
	}
	return c.readCached(buf, offset)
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
		if err := c.decrypt(slot.data, start); err != nil {
			slot.data = slot.data[:0]
			return 0, err
		}
	}
	return copy(buf, slot.data[offset-start:]), nil
}

// decrypt fills buf with whole chunks. If faults are logged, a damaged chunk becomes zeros.
func (c *chunkCache) decrypt(buf []byte, offset int64) error {
	for {
		n, err := c.plain.ReadAt(buf, offset)
		if n == len(buf) {
			return nil
		}
		err = asFault(err)
		if c.faults == nil || !damage.IsFault(err) {
			return err
		}
		c.faulted.Do(func() { _ = c.faults.Note(err) }) // A log takes every fault.
		damagedEnd := min(n+chunkSize, len(buf))
		clear(buf[n:damagedEnd])
		buf = buf[damagedEnd:]
		offset += int64(damagedEnd)
	}
}
