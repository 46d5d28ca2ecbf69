package pipeline

import (
	"context"

	"harc/internal/memory"
)

// workerBase is what any worker may hold, whatever its jobs: a few buffers, and a coder's fixed tables.
const workerBase = 16 << 20

// availableMemory is a variable only for tests.
var availableMemory = memory.Available

// Fit returns [Workers] of n, or fewer if memory is short and each holds that many bytes.
// It is for a library that runs workers of its own, since Run fits its own as it goes.
func Fit(n int, each int64) int {
	return crew{workers: Workers(n), budget: availableMemory()}.fitting(each)
}

// A crew is the workers that a run has left. Only the producer uses it.
type crew struct {
	workers int
	budget  int64 // the memory that was available at the start
}

// fitting never returns 0: whether one worker fits is shown by its real claims, not by an estimate.
func (c crew) fitting(each int64) int {
	fitting := max(c.budget/(workerBase+each), 1)
	return int(min(fitting, int64(c.workers)))
}

// window returns how many jobs may be in flight.
func (c crew) window() int { return c.workers * jobsPerWorker }

// fitWorkers dismisses the workers that would not fit if all had such a job. A reader learns
// of a large section only when it comes. None is hired again, since workers keep their buffers.
func (r *scheduler[Job]) fitWorkers(ctx context.Context, job Job) error {
	var each int64
	if r.Memory != nil {
		each = r.Memory(job)
	}
	fitting := r.fitting(each)
	if fitting == r.workers {
		return nil
	}
	// Those who leave must be done before the job starts.
	if err := r.Drain(ctx); err != nil {
		return err
	}
	for ; r.workers > fitting; r.workers-- {
		r.queue <- nil
		for range jobsPerWorker {
			r.room <- struct{}{}
		}
	}
	return nil
}
