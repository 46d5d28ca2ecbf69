package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"unsafe"
)

// LimitHeap makes the garbage collector work harder as memory runs out, unless GOMEMLIMIT
// has seen to that. It affects the whole process, so it is for a command and not for a library.
func LimitHeap() {
	available := process.available()
	if available < unlimited && os.Getenv("GOMEMLIMIT") == "" {
		const runtimeItself = 8 << 20
		debug.SetMemoryLimit(runtimeItself + available/4*3)
	}
}

// landmark lies in the heap, since it is made at run time and a global refers to it.
var landmark []byte

func init() { landmark = make([]byte, 1) }

func heapAddress() uintptr { return uintptr(unsafe.Pointer(&landmark[0])) }

// idleHeap stops the world for a moment, so it is asked only under ulimit or when memory is short.
func idleHeap() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapIdle)
}

// growHeap leaves garbage of that size, which is never touched.
func growHeap(size int64) { runtime.KeepAlive(make([]byte, size)) }
