// Package hugepage allocates large buffers on huge pages where the system has
// them. Filling one then takes a page fault per 2 MiB instead of per 4 KiB, and
// the random reads of a match finder stop missing the TLB.
package hugepage

import "unsafe"

const pageSize = 2 << 20

// Make is make([]T, n). Touching any byte of a huge page makes all of it
// resident, so it suits buffers that will be filled.
func Make[T byte | uint32 | int32](n int) []T {
	width := int(unsafe.Sizeof(T(0)))
	if !supported || n*width < pageSize/2 {
		return make([]T, n)
	}
	size := (n*width + pageSize - 1) / pageSize * pageSize
	// Go cannot align an allocation this far, so take a page more and skip to the first boundary.
	words := make([]T, (size+pageSize)/width)
	skip := int(-uintptr(unsafe.Pointer(&words[0]))%pageSize) / width
	advise(unsafe.Slice((*byte)(unsafe.Pointer(&words[skip])), size))
	return words[skip : skip+n : skip+n]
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
	}
	return Make[byte]((capacity + step - 1) / step * step)[:0]
}
