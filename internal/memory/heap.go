package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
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

func idleHeap() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}

// growHeap leaves garbage of that size, which is never touched.
func growHeap(size int64) { runtime.KeepAlive(make([]byte, size)) }
