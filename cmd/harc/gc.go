package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// delayFirstCollection lets the heap reach 80 MB before the garbage collector
// starts, and from then on leaves it at its default. The first allocations are
// buffers that live to the end, and collecting among them costs a short run a
// tenth of its time.
func delayFirstCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// The first goal is 4 MB times this percentage.
	usual := debug.SetGCPercent(2000)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
