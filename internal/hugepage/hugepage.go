// Package hugepage allocates large buffers on huge pages where the system has
// them. Filling one then takes a page fault per 2 MiB instead of per 4 KiB, and
// the random reads of a match finder stop missing the TLB.
package hugepage

import (
	"slices"
	"sync"
	"unsafe"

	"harc/internal/memory"
)

const pageSize = 2 << 20

// Make is make([]T, n). Touching any byte of a huge page makes all of it
// resident, so it suits buffers that will be filled.
//
// It claims a large buffer first, so some caller must defer [memory.Recover].
func Make[T ~byte | ~uint32 | ~int32 | ~uint64](n int) []T {
	width := int(unsafe.Sizeof(T(0)))
	if n*width < pageSize/2 {
		return make([]T, n)
	}
	memory.MustClaim(int64(n) * int64(width))
	if !supported || memory.Scarce() { // Aligning wastes up to two pages.
		return make([]T, n)
	}
	size := (n*width + pageSize - 1) / pageSize * pageSize
	// Go cannot align an allocation this far, so take a page more and skip to the first boundary.
	words := make([]T, (size+pageSize)/width)
	skip := int(-uintptr(unsafe.Pointer(&words[0]))%pageSize) / width
	advise(unsafe.Slice((*byte)(unsafe.Pointer(&words[skip])), size))
	return words[skip : skip+n : skip+n]
}

// MakeRecords is Make for elements of any size. The ends of the slice may lie on ordinary pages.
func MakeRecords[T comparable](n int) []T {
	var record T
	size := n * int(unsafe.Sizeof(record))
	if size < pageSize {
		return make([]T, n)
	}
	memory.MustClaim(int64(size))
	records := make([]T, n) // An allocation of this size starts at an ordinary page.
	if supported && !memory.Scarce() {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&records[0])), size))
	}
	return records
}

// Reserve returns buf emptied, or a new slice if buf has less than that
// capacity. Sizes go up in large steps, so that few are ever made.
func Reserve(buf []byte, capacity int) []byte {
	const small, step = 128 << 10, 2 << 20
	switch {
	case cap(buf) >= capacity:
		return buf[:0]
	case capacity <= small:
		return make([]byte, 0, max(capacity, min(4*cap(buf), small)))
	case memory.Scarce():
		return Make[byte]((capacity + small - 1) / small * small)[:0]
	}
	return Make[byte]((capacity + step - 1) / step * step)[:0]
}

// Grow is slices.Grow for a decoder's output, which is said to end at the length final. That may
// be false, so the capacity stays within a multiple of what is needed now. But it gets there
// in few steps, since each leaves the buffer before it as garbage.
func Grow(buf []byte, n, final int) []byte {
	needed := len(buf) + n
	if needed <= cap(buf) {
		return buf
	}
	capacity := 2 * needed
	if final/8 <= needed {
		capacity = max(final, needed)
	}
	return append(Make[byte](capacity)[:0], buf...)
}

// Prefault has another core, if one is idle, take the page faults of a very large buffer from Make that
// is about to be filled slowly. The caller may fill it meanwhile, and must call wait before it lets go of it.
func Prefault(buf []byte) (wait func()) {
	const worthwhile = 8 << 20
	var helper sync.WaitGroup
	if supported && len(buf) >= worthwhile && !memory.Scarce() {
		helper.Go(func() {
			for page := range slices.Chunk(buf, pageSize) { // A long call would keep the heap from growing.
				populate(page)
			}
		})
	}
	return helper.Wait
}
