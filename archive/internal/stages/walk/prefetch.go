package walk

import "harc/internal/disk"

// A prefetcher has the disk read files while they wait for a worker, which would
// otherwise stall on one small read after another. That costs three system calls
// a file, so it goes on only while the process is reading from the disk at all.
type prefetcher struct {
	files      int
	blocksRead int64
	cold       bool
}

const (
	filesPerCheck = 32
	// Past the start of a file, the system reads ahead by itself.
	prefetched = 1 << 20
)

func (p *prefetcher) see(f *found) {
	if p.files%filesPerCheck == 0 {
		now := disk.BlocksRead()
		p.cold, p.blocksRead = now > p.blocksRead, now
	}
	if p.files++; p.cold && f.info.Size > 0 {
		_, name := disk.Split(f.rel)
		disk.Prefetch(f.dir, name, min(f.info.Size, prefetched))
	}
}
