package load

import "harc/internal/disk"

// A Prefetcher is Content that the disk can be asked to read ahead of time.
type Prefetcher interface {
	// Prefetch is only advice, so it has no error.
	Prefetch(l *Loader, at, length int64)
}

// A readAhead has the disk read content while that waits for a worker, which would
// otherwise stall on one small read after another. That costs three system calls
// a file, so it goes on only while the process is reading from the disk at all.
type readAhead struct {
	loader     Loader
	blocksRead int64
}

// blocksRead is a variable only for tests.
var blocksRead = disk.BlocksRead

// isCold reports whether the process has read from a disk since it was last asked.
func (r *readAhead) isCold() bool {
	before := r.blocksRead
	r.blocksRead = blocksRead()
	return r.blocksRead > before
}

func (r *readAhead) prefetch(s Span, length int64) {
	const enough = 1 << 20 // Past that, the system reads ahead by itself.
	if content, ok := s.Content.(Prefetcher); ok && length > 0 {
		content.Prefetch(&r.loader, s.At, min(length, enough))
	}
}
