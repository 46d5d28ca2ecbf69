package main

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestSpareProcessorsAreAddedUnlessTheUserChoseANumber(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for variable, want := range map[string]int{"": cores + 2, "1": 1} {
		t.Setenv("GOMAXPROCS", variable)
		runtime.GOMAXPROCS(1)
		addSpareProcessors()
		if got := runtime.GOMAXPROCS(0); got != want {
			t.Errorf("GOMAXPROCS=%s: got %d processors, want %d", variable, got, want)
		}
	}
}

func TestTheCollectorIsLeftAloneIfTheUserHasTunedIt(t *testing.T) {
	t.Setenv("GOGC", "50")
	usual := debug.SetGCPercent(50)
	collectGarbageRarely()
	if got := debug.SetGCPercent(usual); got != 50 || ballast != nil {
		t.Errorf("got %d percent, and %d bytes of ballast", got, len(ballast))
	}
}
