package disk

import (
	"io/fs"
	"syscall"
)

// identify returns the ID of an open file, and whether it has several names.
// Windows tells neither without a handle, and some of its file systems never do.
func identify(f Stream, _ fs.FileInfo) (id ID, linked bool) {
	conn, ok := f.(syscall.Conn)
	if !ok {
		return ID{}, false
	}
	raw, err := conn.SyscallConn()
	if err != nil {
		return ID{}, false
	}
	var facts syscall.ByHandleFileInformation
	var askErr error
	err = raw.Control(func(handle uintptr) {
		askErr = syscall.GetFileInformationByHandle(syscall.Handle(handle), &facts)
	})
	if err != nil || askErr != nil {
		return ID{}, false
	}
	index := uint64(facts.FileIndexHigh)<<32 | uint64(facts.FileIndexLow)
	if index == 0 {
		return ID{}, false
	}
	return ID{uint64(facts.VolumeSerialNumber), index}, facts.NumberOfLinks > 1
}
