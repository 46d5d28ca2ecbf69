package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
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

func gcPercent() uint64 {
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestTheCollectorGoesBackToItsUsualPace(t *testing.T) {
	t.Setenv("GOGC", "")
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	defer func() { ballast = nil }()
	collectGarbageRarely()
	if len(ballast) == 0 {
		t.Error("there is no ballast")
	}
	// The cleanup runs on another goroutine, some time after a collection.
	for range 1000 {
		runtime.GC()
		if gcPercent() == 100 {
			return
		}
	}
	t.Errorf("the percentage stays at %d", gcPercent())
}
