package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"

	_ "harc/cmd/harc/internal/leanthreads" // for its effect under ulimit
	"harc/internal/memory"
)

// cores is how many cores the program may use. It is read before addSpareProcessors raises GOMAXPROCS.
var cores = runtime.GOMAXPROCS(0)

// setUpProcess tunes the Go runtime for a short, busy run. It returns a context that a signal cancels.
func setUpProcess() context.Context {
	memory.LimitHeap()
	fitProcessors(memory.Available())
	addSpareProcessors()
	if !memory.Scarce() {
		collectGarbageRarely()
	}
	return catchSignals()
}

// fitProcessors uses no more cores than could have a worker, since each brings threads and caches.
func fitProcessors(available int64) {
	const leastForWorker = 16 << 20
	cores = int(min(int64(cores), max(available/leastForWorker, 1)))
}

// addSpareProcessors gives the scheduler more processors than there are workers.
// With none idle, it hands a worker's processor to another thread during every
// long read or write, and the kernel then often runs two workers on one core.
func addSpareProcessors() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(cores + 2) // one to feed the workers, and one to stay idle
	}
}

// ballast makes the heap look larger to the garbage collector, which would otherwise run every
// few megabytes while a long index streams by. It is never touched, so it takes no real memory.
var ballast []byte

// collectGarbageRarely lets the heap reach 80 MB before the first collection, since the first
// allocations are buffers that live to the end. After that, the usual percentage applies again.
func collectGarbageRarely() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// The runtime's first goal is 4 MB times this percentage.
	usual := debug.SetGCPercent(2000)
	// Nothing refers to this object, so the first collection frees it and runs its cleanup.
	garbage := new([64]byte)
	runtime.AddCleanup(garbage, func(percent int) { debug.SetGCPercent(percent) }, usual)
	ballast = make([]byte, 16<<20)
}
