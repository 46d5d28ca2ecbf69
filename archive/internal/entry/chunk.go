package entry

import (
	"io"
	"slices"
	"sync"

	"harc/archive/internal/pipeline"
)

// ChunkSize is the longest piece that a source cuts from a stream.
const ChunkSize = 1 << 20

// Limits of Chunks.
const (
	piecesPerChunk = 256
	firstChunk     = 64 << 10 // so that a small archive costs little
	// Chunks that no sink commits are left to the garbage collector beyond this many.
	trackedChunks = 256
	trackedBytes  = 96 << 20
)

// Chunks hands out memory for what a source must read from a stream before any
// worker can ask for it. The zero value is ready.
type Chunks struct {
	latest *Chunk
	pieces int // in latest

	spare pipeline.Buffers
	mu    sync.Mutex
	inUse []*Chunk // oldest first
	bytes int      // in them
}

// A Chunk holds the bytes of consecutive pieces. It is their Content.
type Chunk struct {
	owner *Chunks
	data  []byte
	used  int
}

// Take returns room for length bytes, and the span that they will be.
func (c *Chunks) Take(length int) ([]byte, Span) {
	if c.latest == nil || length > len(c.latest.data)-c.latest.used || c.pieces == piecesPerChunk {
		size := ChunkSize
		if c.latest == nil {
			size = firstChunk
		}
		data := c.spare.Get(max(length, size))
		c.latest, c.pieces = &Chunk{owner: c, data: data[:cap(data)]}, 0
		c.track(c.latest)
	}
	chunk, at := c.latest, c.latest.used
	chunk.used += length
	c.pieces++
	return chunk.data[at:][:length], Span{Content: chunk, At: int64(at), Bulk: len(chunk.data), Chunk: chunk}
}

func (c *Chunks) track(chunk *Chunk) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.inUse, c.bytes = append(c.inUse, chunk), c.bytes+len(chunk.data)
	for len(c.inUse) > trackedChunks || c.bytes > trackedBytes {
		c.bytes -= len(c.inUse[0].data)
		c.inUse = slices.Delete(c.inUse, 0, 1)
	}
}

// Load implements Content.
func (c *Chunk) Load(_ *Loader, _ []byte, at int64, length int) ([]byte, error) {
	return c.data[at:][:length], nil
}

// Keep implements Fleeting.
func (c *Chunk) Keep(shelf Shelf, at int64, length int) (Span, error) {
	kept, err := shelf(c.data[at:][:length])
	return Span{Content: Readable(kept)}, err
}

// RecycleOlder frees the chunks before c, which may be nil. A sink calls it when
// it commits a piece of c: it commits in order, so it is done with those.
func (c *Chunk) RecycleOlder() {
	if c == nil {
		return
	}
	owner := c.owner
	owner.mu.Lock()
	defer owner.mu.Unlock()
	older := max(slices.Index(owner.inUse, c), 0)
	for _, chunk := range owner.inUse[:older] {
		owner.bytes -= len(chunk.data)
		owner.spare.Put(chunk.data)
	}
	owner.inUse = slices.Delete(owner.inUse, 0, older)
}

// Pour cuts the rest of p's file, which r delivers, into pieces and passes them
// to take. If r fails, the last piece stands for all that is missing, and
// has the error that explain makes of the failure. Pour returns that as lost.
func (c *Chunks) Pour(p Piece, r io.Reader, explain func(error) error, take func(*Piece) error) (lost, err error) {
	for more := true; more && lost == nil && err == nil; more = p.Rest > 0 {
		var room []byte
		if p.Advance(0, min(p.Rest, ChunkSize)); p.Length > 0 {
			room, p.Span = c.Take(int(p.Length))
		}
		if _, err := io.ReadFull(r, room); err != nil {
			lost = explain(err)
			p.Err, p.Span, p.Length, p.Rest = lost, Span{}, p.Length+p.Rest, 0
		}
		err = take(&p)
		p.Stored = 0
	}
	return lost, err
}
