package disk

import (
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A basicInfo is a FILE_BASIC_INFO.
type basicInfo struct {
	_       [3]int64 // when it was made, read and written
	changed windows.Filetime
	_       uint64 // its attributes
}

// statusTime is zero where the file system has none, as on FAT.
func statusTime(file *os.File) time.Time {
	var info basicInfo
	err := windows.GetFileInformationByHandleEx(windows.Handle(file.Fd()), windows.FileBasicInfo,
		(*byte)(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)))
	if err != nil || info.changed == (windows.Filetime{}) {
		return time.Time{}
	}
	return time.Unix(0, info.changed.Nanoseconds())
}

// isInUse reports whether any program has a writable file open. Only then does Windows refuse to open it for one program alone.
func isInUse(path string) bool {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return false
	}
	const unshared = 0
	handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, unshared, nil,
		windows.OPEN_EXISTING, windows.FILE_FLAG_OPEN_REPARSE_POINT, 0)
	if err != nil {
		return meansInUse(err)
	}
	_ = windows.CloseHandle(handle) // Nothing was written.
	return false
}
