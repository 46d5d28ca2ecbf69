package view

import (
	"sort"
	"sync/atomic"

	"harc/archive/internal/core/damage"
)

// content says where the bytes of a file are.
type content struct {
	extents []extent // sorted by start; what lies between them is zeros
	err     error    // why the source has none
}

// An extent is a stretch of a file that lies in one block.
type extent struct {
	start, length int64
	block         *block
	at            int64 // in the block
}

func (e extent) end() int64 { return e.start + e.length }

// from returns the extents that end after an offset.
func (c *content) from(offset int64) []extent {
	return c.extents[sort.Search(len(c.extents), func(i int) bool { return c.extents[i].end() > offset }):]
}

// DataSize returns the size of a file without its holes.
func (n *Node) DataSize() int64 { return n.file.dataSize }

// NextData returns the first stretch that is no hole, from an offset on. If there is none, it is empty and at the end.
func (n *Node) NextData(offset int64) (start, end int64) {
	if n.DataSize() == n.Size() { // This also holds for content that has not arrived yet.
		return min(offset, n.Size()), n.Size()
	}
	extents := n.file.content.from(offset)
	if len(extents) == 0 {
		return n.Size(), n.Size()
	}
	start, end = max(extents[0].start, offset), extents[0].end()
	for _, e := range extents[1:] {
		if e.start > end {
			break
		}
		end = e.end()
	}
	return start, end
}

// Fill reads all of buf, which must lie within the file.
func (n *Node) Fill(buf []byte, offset int64) error {
	_, err := (&reader{node: n.file}).ReadAt(buf, offset)
	return err
}

// A reader reads a file at offsets within its size.
type reader struct {
	node *Node
	// latest keeps the block being read, however many readers share the cache.
	latest atomic.Pointer[loadedBlock]
}

func (r *reader) ReadAt(buf []byte, offset int64) (int, error) {
	if err := r.node.prepare(); err != nil {
		return 0, err
	}
	end := offset + int64(len(buf))
	done := 0
	for _, e := range r.node.content.from(offset) {
		start := max(e.start, offset) // of what is wanted of the extent
		if start >= end {
			break
		}
		holeEnd := int(start - offset)
		clear(buf[done:holeEnd])
		done = int(min(e.end(), end) - offset)
		if err := r.readBlock(buf[holeEnd:done], e.block, e.at+start-e.start); err != nil {
			return holeEnd, damage.Blame(r.node.entry.Path, err)
		}
	}
	clear(buf[done:])
	return len(buf), nil
}

// prepare makes sure that the node's content is known.
func (n *Node) prepare() error {
	if n.fsys.background.isStopped() {
		return errClosed
	}
	if n.batch != nil {
		if err := n.batch.await(n); err != nil {
			return err
		}
	}
	return n.content.err
}

func (r *reader) readBlock(dst []byte, b *block, at int64) error {
	cache := &r.node.fsys.cache
	loaded := r.latest.Load()
	for loaded == nil || loaded.block != b || !loaded.copyTo(dst, at) {
		loaded = cache.get(b)
		if err := loaded.load(); err != nil {
			return err
		}
	}
	r.latest.Store(loaded)
	cache.noteRead(loaded, int64(len(dst)))
	return nil
}
