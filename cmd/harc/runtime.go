package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// cores is how many the program may use.
var cores = runtime.GOMAXPROCS(0)

// addSpareProcessors gives the scheduler more processors than there are workers.
// With none idle, it hands a worker's processor to another thread during every
// long read or write, and the kernel then often runs two workers on one core.
func addSpareProcessors() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(cores + 2) // one to feed the workers, and one to stay idle
	}
}

// calmCollector lets the heap reach 80 MB before the garbage collector starts:
// the first allocations are buffers that live to the end. From then on the
// ballast, which counts as live but is never touched, keeps it from running
// every few megabytes while a long index streams by.
func calmCollector() (ballast []byte) {
	if os.Getenv("GOGC") != "" {
		return nil
	}
	// The first goal is 4 MB times this percentage.
	usual := debug.SetGCPercent(2000)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	return make([]byte, 16<<20)
}
