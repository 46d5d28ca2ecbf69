// Package chunk keeps the memory for content that a source has to read from a
// stream before any worker asks for it.
//
// Content is used in the order in which it was read. So once the work on some
// chunk is complete, all older ones can be used again. Only the packages of core
// can say so, since no stage and no format can import this one.
package chunk

import (
	"errors"
	"slices"
	"sync"

	"harc/archive/internal/core/pipeline"
)

const (
	usualSize = 1 << 20
	firstSize = 64 << 10 // so that a small archive costs little
	// One worker gets all that a chunk holds, so tiny files must not fill it.
	maxAllocations = 256

	// Chunks whose content nobody loads are never recycled. Past these limits the
	// pool forgets the oldest, and leaves them to the garbage collector.
	maxTracked      = 256
	maxTrackedBytes = 96 << 20
)

// A Pool hands out memory in chunks. One goroutine allocates, and any may recycle. The zero value is ready.
type Pool struct {
	latest      *chunk
	allocations int // in latest

	spare pipeline.Buffers

	mu           sync.Mutex
	tracked      []*chunk // oldest first
	trackedBytes int
}

type chunk struct {
	pool *Pool
	data []byte // nil once it is recycled
	used int
}

// A Lease names a chunk. The zero value names none.
type Lease struct{ chunk *chunk }

// Allocate returns room for length bytes, the chunk that holds them, and their offset in it.
func (p *Pool) Allocate(length int) (room []byte, lease Lease, at int) {
	if !p.fits(length) {
		p.startChunk(length)
	}
	c := p.latest
	at = c.used
	c.used += length
	p.allocations++
	return c.data[at:c.used], Lease{c}, at
}

func (p *Pool) fits(length int) bool {
	if p.latest == nil || p.allocations == maxAllocations {
		return false
	}
	return p.latest.used+length <= len(p.latest.data)
}

func (p *Pool) startChunk(length int) {
	size := usualSize
	if p.latest == nil {
		size = firstSize
	}
	data := p.spare.Get(max(length, size))
	p.latest = &chunk{pool: p, data: data[:cap(data)]}
	p.allocations = 0

	p.mu.Lock()
	defer p.mu.Unlock()
	p.tracked = append(p.tracked, p.latest)
	p.trackedBytes += len(p.latest.data)
	for len(p.tracked) > maxTracked || p.trackedBytes > maxTrackedBytes {
		p.trackedBytes -= len(p.tracked[0].data)
		p.tracked = slices.Delete(p.tracked, 0, 1)
	}
}

// Size returns the bytes that the latest chunk has room for.
func (p *Pool) Size() int { return len(p.latest.data) }

// ErrRecycled means that content was loaded out of order, and without being kept first.
var ErrRecycled = errors.New("internal error: content from a stream was wanted after the stream had moved on")

// Bytes returns all the memory of a chunk.
func Bytes(lease Lease) ([]byte, error) {
	if lease.chunk.data == nil {
		return nil, ErrRecycled
	}
	return lease.chunk.data, nil
}

// RecycleBefore frees all chunks that are older than the one named.
func RecycleBefore(lease Lease) {
	if lease.chunk == nil {
		return
	}
	p := lease.chunk.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	older := slices.Index(p.tracked, lease.chunk)
	if older < 0 {
		return // The chunk is recycled or forgotten, and so are all before it.
	}
	for _, c := range p.tracked[:older] {
		p.trackedBytes -= len(c.data)
		p.spare.Put(c.data)
		c.data = nil
	}
	p.tracked = slices.Delete(p.tracked, 0, older)
}
