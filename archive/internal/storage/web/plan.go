package web

// This file decides what to ask for. It counts in blocks, and all its methods of File need the File's lock.

import (
	"slices"
	"sync"
)

const (
	// The first request covers what tells the format, even if age has encrypted that.
	headBlocks = 384 << 10 / blockSize
	// An index is at the end, and is found from its own end, so one request gets the whole tail.
	tailBlocks = 512 << 10 / blockSize
	// reach is how far a transfer is read on to get to a block. Workers read about that much out
	// of order, so it must be well below the size of the cache, where they find what was passed over.
	reach = 8 << 20 / blockSize
	// maxTransfers is how many are kept while nobody reads from them.
	maxTransfers = 8
)

// lengths are those of the requests of a reader that keeps going. They start
// small for one that wants a single file, and soon make the delay of a request negligible.
var lengths = []int64{blocksFor(256 << 10), blocksFor(512 << 10), blocksFor(4 << 20), blocksFor(64 << 20), blocksFor(4 << 30)}

// A transfer is a request for neighbouring blocks. Its reply is read only as far as
// somebody needs it, so asking for too much costs no more than what the network has under way.
type transfer struct {
	end  int64
	step int // in lengths
	// next is the block that comes next. Changing it takes both locks.
	next  int64
	users int // under the File's lock

	mu       sync.Mutex // is taken before the File's lock
	download download
	spare    []byte
	err      error
}

func (t *transfer) isNear(block int64) bool { return t.next <= block && block <= t.next+reach }

// transferFor returns a transfer that will bring a block. The read that needs it goes on until the block before end.
func (f *File) transferFor(block, end int64) *transfer {
	t := f.bringing(block)
	if t == nil {
		t = f.plan(block, end)
	}
	f.forget(t)
	f.transfers = append(f.transfers, t)
	f.dropIdle()
	return t
}

// bringing returns the transfer that gets to a block soonest, or nil.
func (f *File) bringing(block int64) (nearest *transfer) {
	for _, t := range f.transfers {
		brings := t.isNear(block) && block < t.end
		if brings && (nearest == nil || t.next > nearest.next) {
			nearest = t
		}
	}
	return nearest
}

// leadingTo returns the transfer that ends closest before a block, if the reader seems to go on from there.
func (f *File) leadingTo(block int64) (nearest *transfer) {
	for _, t := range f.transfers {
		leads := t.isNear(block) && block < t.end+lengths[t.step]
		if leads && (nearest == nil || t.end > nearest.end) {
			nearest = t
		}
	}
	return nearest
}

// plan returns a new transfer for a block that none brings.
func (f *File) plan(block, readEnd int64) *transfer {
	count := blocksFor(f.Size())
	earliest, step := block, 0
	if before := f.leadingTo(block); before != nil {
		earliest = before.end
		step = min(before.step+1, len(lengths)-1)
	} else if block >= count-tailBlocks {
		earliest = max(count-tailBlocks, 0)
	}
	start := block
	for start > earliest && !f.cache.has(start-1) && f.bringing(start-1) == nil {
		start--
	}
	end := min(max(start+lengths[step], readEnd), count)
	return f.newTransfer(start, f.firstAtHand(block, end), step)
}

// firstAtHand returns the first block after the given one that needs no new request, or else the limit.
func (f *File) firstAtHand(after, limit int64) int64 {
	for _, block := range f.cache.order {
		if block > after {
			limit = min(limit, block)
		}
	}
	for _, t := range f.transfers {
		if t.next > after && t.next < t.end {
			limit = min(limit, t.next)
		}
	}
	return limit
}

func (f *File) newTransfer(start, end int64, step int) *transfer {
	endOffset := min(end*blockSize, f.Size())
	resume := func(offset int64) (*reply, error) { return f.getPart(offset, endOffset) }
	fetching := download{server: f.server, offset: start * blockSize, resume: resume}
	return &transfer{next: start, end: end, step: step, download: fetching}
}

func (f *File) forget(t *transfer) {
	f.transfers = slices.DeleteFunc(f.transfers, func(other *transfer) bool { return other == t })
}

// dropIdle ends the transfers that were not used for longest, if there are too many. It spares the latest.
func (f *File) dropIdle() {
	for len(f.transfers) > maxTransfers {
		earlier := f.transfers[:len(f.transfers)-1]
		oldest := slices.IndexFunc(earlier, func(t *transfer) bool { return t.users == 0 })
		if oldest < 0 {
			return
		}
		earlier[oldest].download.hangUp()
		f.forget(earlier[oldest])
	}
}

func blocksFor(bytes int64) int64 { return (bytes + blockSize - 1) / blockSize }
