// Package hugepage allocates large buffers on huge pages where the system has
// them. Filling one then takes a page fault per 2 MiB instead of per 4 KiB, and
// the random reads of a match finder stop missing the TLB.
package hugepage

import "unsafe"

const pageSize = 2 << 20

// Make is make([]T, n). Touching any byte of a huge page makes all of it
// resident, so it suits buffers that will be filled.
func Make[T byte | uint32](n int) []T {
	width := int(unsafe.Sizeof(T(0)))
	if !supported || n*width < pageSize/2 {
		return make([]T, n)
	}
	size := (n*width + pageSize - 1) / pageSize * pageSize
	words := make([]T, (size+pageSize)/width)
	skip := int(-uintptr(unsafe.Pointer(&words[0]))%pageSize) / width
	advise(unsafe.Slice((*byte)(unsafe.Pointer(&words[skip])), size))
	return words[skip : skip+n : skip+n]
}
