package pipeline

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"harc/internal/memory"
)

func pretendAvailable(t *testing.T, bytes int64) {
	t.Cleanup(func() { availableMemory = memory.Available })
	availableMemory = func() int64 { return bytes }
}

func TestFitKeepsAtLeastOneWorkerAndAddsNone(t *testing.T) {
	const each = 100 << 20
	for available, want := range map[int64]int{0: 1, 3*(each+workerBase) - 1: 2, 3 * (each + workerBase): 3, 1 << 40: 8} {
		pretendAvailable(t, available)
		if got := Fit(8, each); got != want {
			t.Errorf("%d bytes: got %d workers, want %d", available, got, want)
		}
	}
}

// A hook is a worker that calls a function. Each is a pointer of its own, which tells the workers apart.
type hook struct{ do func(self *hook, job int64) }

func (h *hook) Do(_ context.Context, job int64) error {
	h.do(h, job)
	return nil
}

func (*hook) Close() {}

func TestWorkersAreDismissedWhenALargeJobComes(t *testing.T) {
	const small, large = 1, 400 << 20
	pretendAvailable(t, 1<<30)
	jobs := slices.Concat(slices.Repeat([]int64{small}, 50), slices.Repeat([]int64{large}, 200))
	var (
		mu        sync.Mutex
		withLarge = map[*hook]bool{}
		committed []int64
	)
	note := func(self *hook, job int64) {
		runtime.Gosched()
		mu.Lock()
		defer mu.Unlock()
		if job == large {
			withLarge[self] = true
		}
	}
	err := Run(t.Context(), 8, Stages[int64]{
		Produce: func(ctx context.Context, queue Queue[int64]) error {
			for _, job := range jobs {
				if err := queue.Submit(ctx, job); err != nil {
					return err
				}
			}
			return queue.Drain(ctx)
		},
		NewWorker: func() Worker[int64] { return &hook{note} },
		Commit: func(_ context.Context, job int64) error {
			committed = append(committed, job)
			return nil
		},
		Memory: func(job int64) int64 { return job },
	})
	if err != nil || !slices.Equal(committed, jobs) || len(withLarge) > 2 {
		t.Errorf("got %v; %d jobs were committed, and %d workers had large ones", err, len(committed), len(withLarge))
	}
}

func TestARefusedClaimEndsTheRunWithItsError(t *testing.T) {
	const tooMuch = math.MaxInt64 / 64
	if memory.Claim(tooMuch) == nil {
		t.Skip("this system tells of no limit")
	}
	for _, greedy := range []string{"producer", "worker", "commit"} {
		claim := func(stage string) {
			if stage == greedy {
				memory.MustClaim(tooMuch)
			}
		}
		err := Run(t.Context(), 2, Stages[int64]{
			Produce: func(ctx context.Context, queue Queue[int64]) error {
				claim("producer")
				return queue.Submit(ctx, 0)
			},
			NewWorker: func() Worker[int64] { return &hook{func(*hook, int64) { claim("worker") }} },
			Commit: func(context.Context, int64) error {
				claim("commit")
				return nil
			},
		})
		if !errors.Is(err, memory.ErrShort) {
			t.Errorf("%s: got %v", greedy, err)
		}
	}
}
