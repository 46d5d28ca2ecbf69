// Package memory keeps the program within the memory that it may use.
//
// Go cannot recover from a failed allocation, so there are two defences. Workers are
// counted by generous estimates, against [Available], which refuses nothing. And each
// large allocation is announced by its real size, to [Claim], which may refuse it.
//
// Linux tells every limit, and Windows the free memory. macOS tells that too, but swaps without a limit, so it refuses no claim.
package memory

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
)

const mebibyte = 1 << 20

// ErrShort is wrapped by the error for a claim that does not fit.
var ErrShort = errors.New("not enough memory")

// A shortage is such an error.
type shortage struct {
	needed int64
	left   room
}

func (s *shortage) Error() string {
	needed := (s.needed + mebibyte - 1) / mebibyte
	left := s.left.bytes / mebibyte
	return fmt.Sprintf("%v: at least %d MiB more are needed, and %d MiB are left %s", ErrShort, needed, left, s.left.where)
}

func (*shortage) Unwrap() error { return ErrShort }

// A budget grants claims. Nothing has to be given back, since it looks at what is really in use.
type budget struct {
	measure func() limits
	idle    func() int64 // how much of the heap is mapped but free
	collect func()       // frees all garbage, and gives it back to the system

	mu      sync.Mutex
	last    limits
	claimed int64 // since last was measured
	hole    int64 // the size of the stretch of the heap that Borrow uses
}

var process = &budget{
	measure: systemLimits,
	idle:    idleHeap,
	collect: debug.FreeOSMemory,
}

// Available returns how many more bytes can be used without swapping. It also
// heeds GOMEMLIMIT. Where no limit is known, it assumes 8 GiB.
func Available() int64 {
	available := min(process.available(), debug.SetMemoryLimit(-1))
	if available >= unlimited {
		return 8 << 30
	}
	return available
}

// Scarce reports whether so little is available that none should be spent on speed.
// That starts sooner under ulimit, which also counts what is never touched.
func Scarce() bool {
	l := process.current()
	return l.resident.bytes < 256*mebibyte || l.mapped.bytes < 1024*mebibyte
}

// Prepare reads the limits in the background, so that the first question does not wait for the kernel.
func Prepare() { go process.current() }

// Claim announces that size bytes are about to be allocated and filled. It fails if they do not fit.
func Claim(size int64) error { return process.claim(size, size) }

// ClaimWindow is Claim for a decoder's window or dictionary, of which short content touches little.
func ClaimWindow(size int64) error { return process.claim(size, 0) }

// FillWindow announces that size more bytes of a window may be touched.
func FillWindow(size int64) error { return process.claim(0, size) }

// LargestWindow returns the most that ClaimWindow would grant, for a library that takes a limit and tells no size.
func LargestWindow() int64 { return process.current().mapped.bytes }

// MustClaim is Claim for code that can return no error, such as the coders. Where Go would
// end the whole program, it panics, and [Recover] makes an error of that.
func MustClaim(size int64) {
	if err := Claim(size); err != nil {
		panic(err)
	}
}

// Recover is deferred, with its error, by a function whose work may call MustClaim. Other panics go on.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *shortage:
		*err = cause
	default:
		panic(cause)
	}
}

// Try runs work with Recover, for a caller that has to clean up after it.
func Try(work func() error) (err error) {
	defer Recover(&err)
	return work()
}

// Borrow runs work, which allocates size bytes in one piece and keeps none. It
// then gives them back, so that they do not add to what is needed afterwards.
func Borrow(size int64, work func() error) error {
	if err := process.makeHole(size); err != nil {
		return err
	}
	defer process.collect()
	return work()
}

func (b *budget) available() int64 {
	l := b.current()
	if l.mapped.bytes == unlimited {
		return l.resident.bytes
	}
	return min(l.resident.bytes, l.mapped.bytes+b.idle())
}

func (b *budget) current() limits {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refresh()
	return b.last
}

// refresh measures the limits, unless they were far away the last time and little has been claimed since.
func (b *budget) refresh() {
	const farAway = 4 << 30
	if b.last.mapped.bytes > farAway && b.claimed < min(b.last.resident.bytes, farAway)/8 {
		return
	}
	b.last = b.measure()
	b.claimed = 0
}

// claim is for mapped bytes, of which some will be touched.
func (b *budget) claim(mapped, touched int64) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.claimed += max(mapped, touched)
	b.refresh()
	// Garbage goes well before the end, since a heap that has grown around it never shrinks.
	const comfort = 4
	if comfort*mapped <= b.last.mapped.bytes && comfort*touched <= b.last.touched.bytes {
		return nil
	}
	b.collect()
	b.last = b.measure()
	switch {
	case touched > b.last.touched.bytes:
		return &shortage{touched, b.last.touched}
	case mapped > b.last.mapped.bytes && !b.fitsInHeap(mapped):
		return &shortage{mapped, b.last.mapped}
	}
	return nil
}

// fitsInHeap reports whether the heap is likely to have size free bytes in one
// piece. Go tells only the sum of the pieces, so that must be much larger.
func (b *budget) fitsInHeap(size int64) bool {
	const scatter = 4
	idle := b.idle()
	return scatter*size <= idle || size+holeSlack/2 <= min(b.hole, idle)
}

// holeSlack lets some small objects settle in the hole before it is needed again.
const holeSlack = 16 << 20

// makeHole claims size bytes. If ulimit leaves no room to map them twice, it first grows the
// heap by a little more than that, so that the same place can serve a second time.
func (b *budget) makeHole(size int64) error {
	if err := b.claim(size, size); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	wider, left := size+holeSlack, b.last.mapped.bytes
	if b.hole < wider && wider <= left && left < 3*size {
		growHeap(wider)
		b.collect()
		b.hole = wider
	}
	return nil
}
