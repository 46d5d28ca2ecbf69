// Package guard gives tests buffers that notice any access beyond their ends.
package guard

import (
	"bytes"
	"testing"
)

const pattern = 0xA5

// Bytes returns size bytes with no spare capacity. Guard bytes lie before them,
// and are checked when the test ends. Right after them lies a page that faults
// even on a read where the system allows, and otherwise more guard bytes.
func Bytes(t testing.TB, size int) []byte {
	const before = 64
	area, after := allocate(t, before+size)
	for i := range area {
		area[i] = pattern
	}
	end := len(area) - after
	t.Cleanup(func() {
		for _, fence := range [][]byte{area[:end-size], area[end:]} {
			if bytes.Count(fence, []byte{pattern}) != len(fence) {
				t.Errorf("a guard byte around a buffer of %d bytes was overwritten", size)
			}
		}
	})
	return area[end-size : end : end]
}

// Copy returns data in a guarded buffer.
func Copy(t testing.TB, data []byte) []byte {
	buf := Bytes(t, len(data))
	copy(buf, data)
	return buf
}
