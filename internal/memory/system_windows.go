package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var globalMemoryStatusEx = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")

// A memoryStatus is a MEMORYSTATUSEX.
type memoryStatus struct {
	length            uint32
	_                 uint32 // the load, in percent
	_                 uint64 // all physical memory
	availablePhysical uint64
	_                 uint64 // the limit on what can be committed
	availableToCommit uint64
	_                 [3]uint64 // about addresses
}

func systemLimits() limits {
	l := noLimits()
	status := &memoryStatus{length: uint32(unsafe.Sizeof(memoryStatus{}))}
	if succeeded, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(status))); succeeded != 0 {
		l.resident = room{int64(min(status.availablePhysical, status.availableToCommit)), onThisMachine}
		l.touched = room{int64(status.availableToCommit), onThisMachine}
	}
	return l
}
