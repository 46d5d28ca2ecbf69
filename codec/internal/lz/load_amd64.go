//go:build !purego

package lz

import "unsafe"

// These loads skip the bounds check. Only the encoder uses them, on positions
// that its own tables hold and that stay a margin away from the end.

func load64(src []byte, pos int) uint64 {
	return *(*uint64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(src)), pos))
}

func load32(src []byte, pos int) uint32 {
	return *(*uint32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(src)), pos))
}
