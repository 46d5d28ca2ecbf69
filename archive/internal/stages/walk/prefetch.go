package walk

import "harc/internal/disk"

// A prefetcher has the disk read files while they wait for a worker, which would
// otherwise stall on one small read after another. That costs three system calls
// a file, so it goes on only while the process is reading from the disk at all.
type prefetcher struct {
	files      int
	blocksRead int64
	cold       bool // the process read from the disk between the last two checks
}

const (
	filesPerCheck = 32
	// Past the start of a file, the system reads ahead by itself.
	prefetched = 1 << 20
)

// see takes each file as it is handed over.
func (p *prefetcher) see(f *found) {
	if p.files%filesPerCheck == 0 {
		blocksRead := disk.BlocksRead()
		p.cold = blocksRead > p.blocksRead
		p.blocksRead = blocksRead
	}
	p.files++
	if p.cold && f.info.Size > 0 {
		disk.Prefetch(f.dir, f.name(), min(f.info.Size, prefetched))
	}
}
