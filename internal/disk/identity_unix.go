//go:build unix

package disk

import (
	"io/fs"
	"syscall"
)

// identify returns the ID of an open file that info describes, and whether it has several names.
func identify(_ Stream, info fs.FileInfo) (id ID, linked bool) {
	st, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return ID{}, false
	}
	return ID{uint64(st.Dev), st.Ino}, st.Nlink > 1 //nolint:unconvert // its type differs between systems
}
