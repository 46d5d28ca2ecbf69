package disk

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"harc/internal/testkit/check"
)

func TestHaltWaitsUntilAllDraftsHaveTheirNames(t *testing.T) {
	var halted atomic.Bool
	var dying sync.WaitGroup
	check.Must(t, Together(nil, func() error {
		dying.Go(func() {
			Halt()
			halted.Store(true)
		})
		for publishing.TryRLock() { // This fails once Halt is waiting, or done.
			publishing.RUnlock()
			runtime.Gosched()
		}
		runtime.Gosched()
		if halted.Load() {
			t.Error("the program could have died between two renames")
		}
		return nil
	}))
	dying.Wait()
	publishing.Unlock()
}
